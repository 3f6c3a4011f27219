using System.Collections.Concurrent;
using System.Text.RegularExpressions;

namespace MarketOperator.Resilience.Tests.Support;

internal enum Phase
{
    Bidding,
    Clearing,

    /// <summary>Inside the transaction that stores the result.</summary>
    Publishing,

    /// <summary>After that transaction, while its event is on the way.</summary>
    Announcing,

    /// <summary>Inside the transaction of a settlement run, or just after it.</summary>
    Settling,
}

/// <summary>The service as a real process. What it is doing is read from its log and from <see cref="StartupHook"/>.</summary>
internal sealed partial class Replica : IDisposable
{
    public const string Reading = "FROM backgrounds";
    public const string Posting = "INSERT INTO ledger_entries";
    public const string Settling = "INSERT INTO settlements ";

    private readonly Tool tool;
    private readonly Task following;
    private readonly ConcurrentQueue<string> complaints = [];
    private readonly ConcurrentDictionary<Phase, TaskCompletionSource> awaited = [];
    private volatile Phase phase;

    private Replica(Tool tool, Uri address)
    {
        (this.tool, Address) = (tool, address);
        following = Task.Run(FollowAsync);
    }

    public Uri Address { get; }

    /// <summary>The last that it began.</summary>
    public Phase Phase => phase;

    /// <summary>Its last warnings and errors, for a test that fails.</summary>
    public string Complaints => string.Join('\n', complaints.TakeLast(30));

    public static async Task<Replica> StartAsync(Store store)
    {
        var tool = new Tool(
            ["serve", "--urls", "http://127.0.0.1:0"],
            new(store.Settings)
            {
                ["MarketOperator__OperatorKey"] = Caller.OperatorKey,
                ["MarketOperator__Webhooks__AllowedNetworks"] = "127.0.0.1/32",

                // A killed process's deliveries are due again when their time limit has passed.
                ["MarketOperator__Webhooks__TimeoutSeconds"] = "5",
                ["DOTNET_STARTUP_HOOKS"] = typeof(StartupHook).Assembly.Location,
            }
        );
        try
        {
            return new Replica(tool, await tool.ListeningAsync());
        }
        catch
        {
            tool.Dispose();
            throw;
        }
    }

    /// <summary>Ends when it next begins this phase.</summary>
    public Task NextAsync(Phase wanted) =>
        (awaited[wanted] = new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    /// <summary>SIGKILL. The log is written unbuffered, so its end tells what was cut short.</summary>
    public async Task<Phase> KillAsync()
    {
        tool.Kill();
        await following;
        return phase;
    }

    /// <summary>SIGSTOP. Its connections stay open, and its machine still answers for them.</summary>
    public Task FreezeAsync() => tool.SendAsync("STOP");

    public Task ThawAsync() => tool.SendAsync("CONT");

    public void Dispose()
    {
        tool.Kill();
        following.Wait();
        tool.Dispose();
    }

    private async Task FollowAsync()
    {
        await foreach (var line in tool.LinesAsync())
        {
            if (Complaint().IsMatch(line))
                complaints.Enqueue(line[..Math.Min(line.Length, 300)]);
            if (Milestone().Match(line) is not { Success: true } match)
                continue;
            phase = Enum.GetValues<Phase>().First(candidate => match.Groups[$"{candidate}"].Success);
            if (awaited.TryRemove(phase, out var waiter))
                waiter.SetResult();
        }
    }

    [GeneratedRegex(
        $@"(?<Bidding>PUT /v1/markets/[^/]+ answered)|(?<Clearing>{Reading})|(?<Publishing>{Posting})|(?<Settling>{Settling})|(?<Announcing>Market \S+: Cleared)"
    )]
    private static partial Regex Milestone();

    [GeneratedRegex(@"^\[\S+ (WRN|ERR|FTL)\]|Exception[: ]")]
    private static partial Regex Complaint();
}
