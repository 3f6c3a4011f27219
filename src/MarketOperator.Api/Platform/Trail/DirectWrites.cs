using System.Data.Common;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace MarketOperator.Api.Trail;

/// <summary>Notices updates and deletions that bypass the change tracker, so that they too reach the trail.</summary>
internal sealed class DirectWrites : DbCommandInterceptor
{
    public static DirectWrites Instance { get; } = new();

    public override ValueTask<int> NonQueryExecutedAsync(
        DbCommand command,
        CommandExecutedEventData eventData,
        int result,
        CancellationToken cancellationToken = default
    )
    {
        if (
            result > 0
            && eventData
                is { CommandSource: CommandSource.ExecuteUpdate or CommandSource.ExecuteDelete, Context: MarketDb db }
        )
            db.HasWrittenDirectly = true;
        return ValueTask.FromResult(result);
    }
}
