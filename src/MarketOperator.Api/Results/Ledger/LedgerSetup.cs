using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Ledger;

internal static class LedgerSetup
{
    public static void AddLedger(this IServiceCollection services) { }

    public static void MapLedger(this IEndpointRouteBuilder routes) => routes.MapStatements();

    public static void MapLedgerTables(this ModelBuilder model) => model.Entity<EntryRow>(EntryRow.Map);
}
