using MarketOperator.Core.Bids;
using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Structured;

/// <summary>A participant, the point where it injects, and the kW that count as 1 for it.</summary>
internal sealed record ScaledParticipant(Participant Participant, int Point, double UnitKw)
{
    /// <summary>
    /// The bid's devices with their places in it, by id, so that their order in the bid changes no rounding.
    /// </summary>
    public (int Index, LinearDevice Device)[] Devices { get; } =
    [.. Participant.Bid.LinearDevices.Index().OrderBy(d => d.Item.Id, StringComparer.Ordinal)];

    /// <summary>Curtailment is an input too.</summary>
    public (int States, int Inputs) Shape { get; } =
        (
            Participant.Bid.LinearDevices.Sum(d => d.States.Count),
            Participant.Bid.LinearDevices.Sum(d => d.Inputs.Count) + 1
        );
}
