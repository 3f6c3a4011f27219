using System.Diagnostics;
using Spectre.Console;

namespace MarketOperator.Api.Commands.Demo;

/// <summary>A line for each step, and on a terminal a spinner with a count while it runs.</summary>
internal sealed class DemoProgress(IAnsiConsole console)
{
    public Task<T> StepAsync<T>(string title, Func<Task<T>> work) => StepAsync(title, _ => work());

    public Task<List<TResult>> ForEachAsync<T, TResult>(
        string title,
        IReadOnlyList<T> items,
        Func<T, Task<TResult>> work
    ) => StepAsync(title, async show =>
        {
            List<TResult> results = [];
            foreach (var item in items)
            {
                results.Add(await work(item));
                show($"{title} ({results.Count} of {items.Count})");
            }

            return results;
        });

    private async Task<T> StepAsync<T>(string title, Func<Action<string>, Task<T>> work)
    {
        var clock = Stopwatch.StartNew();
        var result = console.Profile is { Capabilities: { Interactive: true, Ansi: true }, Out.IsTerminal: true }
            ? await console.Status().StartAsync(title, status => work(text => status.Status(text)))
            : await work(_ => { });
        console.MarkupLineInterpolated($"[grey]{clock.Elapsed.TotalSeconds, 5:F1} s[/]  {title}");
        return result;
    }
}
