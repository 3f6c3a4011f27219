using System.Diagnostics;
using Microsoft.EntityFrameworkCore.Diagnostics;

/// <summary>
/// The runtime calls this in each replica, by DOTNET_STARTUP_HOOKS, and wants this name without a namespace.
/// It only listens: the statements with which a clearing, its publishing and a settlement begin are reported on standard output.
/// </summary>
internal sealed class StartupHook : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>
{
    public static void Initialize() => DiagnosticListener.AllListeners.Subscribe(new StartupHook());

    public void OnNext(DiagnosticListener value)
    {
        if (value.Name == "Microsoft.EntityFrameworkCore")
            value.Subscribe(this, name => name == RelationalEventId.CommandExecuting.Name);
    }

    public void OnNext(KeyValuePair<string, object?> value)
    {
        var sql = (value.Value as CommandEventData)?.Command.CommandText.Replace("\"", "", StringComparison.Ordinal)
            ?? "";
        foreach (
            var statement in new[] { Replica.Reading, Replica.Posting, Replica.Settling }.Where(part =>
                sql.Contains(part, StringComparison.Ordinal)
            )
        )
            Console.WriteLine(statement);
    }

    public void OnError(Exception error) { }

    public void OnCompleted() { }
}
