using MarketOperator.Core.Bids;

namespace MarketOperator.Core.Solving;

/// <summary>How far a bid may fall short: what may be added to its net supply and to its fixed reactive power, each of either sign.</summary>
/// <param name="Cost">In currency, for each kW or kvar over one interval.</param>
internal sealed record Shortfall(double[] MostKw, double[] MostKvar, double Cost)
{
    // No bid can have this id.
    private const string DeviceId = "\0";

    /// <summary>A bid with one more device, its last, whose input is added to the net supply.</summary>
    public static Bid Added(Bid bid, DeviceInput input) =>
        bid with
        {
            Devices = [.. bid.Devices, new LinearDevice { Id = DeviceId, Inputs = [input with { KwPerUnit = -1 }] }],
        };

    /// <summary>What a schedule of such a bid adds.</summary>
    public static double[] TakenKw(Schedule schedule) => schedule.Devices[^1].Inputs[0];

    public Bid AddedTo(Bid bid) =>
        Added(
            bid,
            new DeviceInput
            {
                Min = Array.ConvertAll(MostKw, kw => Math.Min(0, kw)),
                Max = Array.ConvertAll(MostKw, kw => Math.Max(0, kw)),
                Value = Array.ConvertAll(MostKw, kw => -Math.Sign(kw) * Cost),
            }
        );

    /// <summary>Fixed reactive power with all of its cut.</summary>
    public double[] Cut(Series fixedKvar) => [.. MostKvar.Select((kvar, t) => fixedKvar[t] + kvar)];

    /// <summary>Null if none of it may be cut.</summary>
    public ReactiveChoice? ChoiceOf(Series fixedKvar) =>
        Array.TrueForAll(MostKvar, kvar => kvar == 0)
            ? null
            : new ReactiveChoice(
                Cut(fixedKvar).Select((kvar, t) => Math.Min(kvar, fixedKvar[t])).ToArray(),
                Cut(fixedKvar).Select((kvar, t) => Math.Max(kvar, fixedKvar[t])).ToArray(),
                Array.ConvertAll(MostKvar, kvar => Math.Sign(kvar) * Cost),
                0,
                []
            )
            {
                FixedKvar = fixedKvar,
            };
}
