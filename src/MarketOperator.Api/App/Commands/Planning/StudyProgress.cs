using MarketOperator.Api.Hosting;
using MarketOperator.Api.WebConsole.Shell;
using Spectre.Console;

namespace MarketOperator.Api.Commands.Planning;

/// <summary>On standard error: a bar on a terminal, and otherwise a line for each tenth.</summary>
internal static class StudyProgress
{
    public static async Task<T> RunAsync<T>(int steps, Func<Action, T> work)
    {
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error) });
        if (console.Profile is { Capabilities: { Interactive: true, Ansi: true }, Out.IsTerminal: true })
        {
            return await console
                .Progress()
                .AutoClear(true)
                .Columns(
                    new TaskDescriptionColumn(),
                    new ProgressBarColumn(),
                    new PercentageColumn(),
                    new RemainingTimeColumn()
                )
                .StartAsync(bars =>
                {
                    var bar = bars.AddTask($"Clearing {Show.Count(steps, "day")}", maxValue: steps);
                    return Computation.RunAsync(() => work(() => bar.Increment(1)), CancellationToken.None);
                });
        }
        var done = 0;
        return work(() =>
        {
            var now = Interlocked.Increment(ref done);
            if (10 * now / steps > 10 * (now - 1) / steps)
                Terminal.Tell($"{now} of {Show.Count(steps, "day")}");
        });
    }
}
