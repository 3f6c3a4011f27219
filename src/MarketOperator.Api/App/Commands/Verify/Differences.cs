using System.Text.Json;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Commands.Verify;

/// <summary>Where a result departs from its replay. It walks their JSON, so a field that is added later cannot be forgotten.</summary>
internal sealed class Differences
{
    /// <summary>Absolute, and relative. Another processor may round a sum differently.</summary>
    private const double Tolerance = 1e-6;

    private const int MostListed = 10;

    private readonly List<string> first = [];

    public IReadOnlyList<string> First => first;

    public long Count { get; private set; }

    public bool AreExact { get; private set; } = true;

    public static Differences Between(MarketResult given, MarketResult replayed)
    {
        var differences = new Differences();
        if (given.Prosumers is [_, ..] all && all.All(prosumer => prosumer.Price is null))
            replayed = AsFirstStored(replayed);
        differences.Compare(Head(given), Head(replayed), "$");

        // One at a time: all their trades at once would outgrow memory.
        var (prosumers, others) = (given.Prosumers ?? [], replayed.Prosumers ?? []);
        if (differences.HaveSameLength(prosumers.Count, others.Count, "$.prosumers"))
        {
            foreach (
                var ((i, prosumer), other) in prosumers
                    .Index()
                    .OrderBy(item => item.Item.Id, StringComparer.Ordinal)
                    .Zip(others)
            )
                differences.Compare(Linear(prosumer), Linear(other), $"$.prosumers[{i}]");
        }

        return differences;
    }

    // Results were once stored without each prosumer's price and reactive power, and without warnings that name the field's rules.
    private static MarketResult AsFirstStored(MarketResult result) =>
        result with
        {
            Prosumers = result.Prosumers?.Select(p => p with { Price = null, ReactiveKvar = null }).ToArray(),
            Warnings =
            [
                .. result.Warnings.Where(warning => !warning.Contains("preset: field", StringComparison.Ordinal)),
            ],
        };

    // Times, iterations, residuals and the words of a failure belong to the run, and not to the market.
    private static MarketResult Head(MarketResult result) =>
        result with
        {
            CaseHash = null,
            Prosumers = null,
            Solver = new SolverReport("", 0, 0),
            Failure = result.Failure is null ? null : "",
            Audit = result.Audit is { } audit
                ? audit with
                {
                    Checks = [.. audit.Checks.Where(check => !check.Passed)],
                }
                : null,
        };

    // A stored market's case has linear devices only, so its replay knows no kind's own fields.
    private static ProsumerResult Linear(ProsumerResult prosumer) =>
        prosumer with
        {
            Devices = [.. prosumer.Devices.Select(device => device.AsLinear())],
        };

    private static string Show(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Undefined => "absent",
            JsonValueKind.Object or JsonValueKind.Array => "present",
            _ => value.GetRawText(),
        };

    private void Compare<T>(T given, T replayed, string path)
    {
        var (one, other) = (Stored.Write(given), Stored.Write(replayed));
        if (one.AsSpan().SequenceEqual(other))
            return;
        AreExact = false;
        using JsonDocument left = JsonDocument.Parse(one),
            right = JsonDocument.Parse(other);
        Walk(left.RootElement, right.RootElement, path);
    }

    private void Walk(JsonElement given, JsonElement replayed, string path)
    {
        switch (given.ValueKind, replayed.ValueKind)
        {
            case (JsonValueKind.Object, JsonValueKind.Object):
                foreach (
                    var name in given
                        .EnumerateObject()
                        .Concat(replayed.EnumerateObject())
                        .Select(field => field.Name)
                        .Distinct()
                )
                    Walk(
                        given.TryGetProperty(name, out var one) ? one : default,
                        replayed.TryGetProperty(name, out var other) ? other : default,
                        $"{path}.{name}"
                    );
                break;
            case (JsonValueKind.Array, JsonValueKind.Array):
                if (!HaveSameLength(given.GetArrayLength(), replayed.GetArrayLength(), path))
                    break;
                foreach (var (i, (item, again)) in given.EnumerateArray().Zip(replayed.EnumerateArray()).Index())
                    Walk(item, again, $"{path}[{i}]");
                break;
            case (JsonValueKind.Number, JsonValueKind.Number)
                when Math.Abs(given.GetDouble() - replayed.GetDouble())
                    <= Tolerance * (1 + Math.Abs(replayed.GetDouble())):
                break;
            default:
                if (Show(given) != Show(replayed))
                    Add($"{path}: {Show(given)} in the result, {Show(replayed)} in the replay");
                break;
        }
    }

    private bool HaveSameLength(int given, int replayed, string path)
    {
        if (given != replayed)
            Add($"{path}: {given} in the result's list, {replayed} in the replay's");
        return given == replayed;
    }

    private void Add(string difference)
    {
        if (++Count <= MostListed)
            first.Add(difference);
    }
}
