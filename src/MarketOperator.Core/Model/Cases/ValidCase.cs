using MarketOperator.Core.Bids;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Cases;

/// <summary>A case without faults, in an order that does not depend on how it was written.</summary>
public sealed class ValidCase
{
    private readonly int[] firstAt;

    private ValidCase(MarketCase source, Network network)
    {
        Sent = source.Prosumers.Where(p => !p.Bid.IsLinear()).ToDictionary(p => p.Id, p => p.Bid);
        Case =
            Sent.Count == 0
                ? source
                : source with
                {
                    Prosumers = [.. source.Prosumers.Select(p => p.Linear(source.Horizon))],
                };
        Network = network;
        Prosumers =
        [
            .. Case.Prosumers.OrderBy(p => network.NumberOf(p.Node)).ThenBy(p => p.Id, StringComparer.Ordinal),
        ];
        NodeOf = Array.ConvertAll(Prosumers, p => network.NumberOf(p.Node));
        firstAt = new int[network.Count + 1];
        foreach (var node in NodeOf)
            firstAt[node + 1]++;
        for (var n = 0; n < network.Count; n++)
            firstAt[n + 1] += firstAt[n];

        BranchOf = new int[network.Count];
        for (var n = 1; n < network.Count; n++)
            BranchOf[n] =
                network.PathR[network.Parent[n]] > 0 ? BranchOf[network.Parent[n]]
                : network.PathR[n] > 0 ? n
                : 0;

        Background = Grid.Headroom.BackgroundFlow(network, Intervals, source.Background);
        Headroom = Grid.Headroom.Of(network, Intervals, Background);

        if (GridRecovery.Eased(this) is { Count: > 0 } eased)
        {
            Case = Case with { Prosumers = [.. Case.Prosumers.Select(p => eased.GetValueOrDefault(p.Id, p))] };
            Prosumers = Array.ConvertAll(Prosumers, p => eased.GetValueOrDefault(p.Id, p));
        }
    }

    private ValidCase(ValidCase other, Rules rules, ConstraintTable headroom)
    {
        (Case, Sent, Headroom) = (other.Case with { Rules = rules }, other.Sent, headroom);
        (Network, Prosumers, NodeOf, firstAt, BranchOf, Background) = (
            other.Network,
            other.Prosumers,
            other.NodeOf,
            other.firstAt,
            other.BranchOf,
            other.Background
        );
    }

    /// <summary>What is cleared: every device in it is linear.</summary>
    public MarketCase Case { get; }

    /// <summary>The bids that had other kinds of device, as they were sent, by prosumer.</summary>
    internal IReadOnlyDictionary<string, Bid> Sent { get; }

    internal Network Network { get; }

    internal int Intervals => Case.Horizon.Intervals;

    internal double Hours => Case.Horizon.IntervalHours();

    /// <summary>By node and then by id, so those in a subtree are a range.</summary>
    internal Prosumer[] Prosumers { get; }

    internal int[] NodeOf { get; }

    /// <summary>For each node, the first node on its path that resistance separates from the source; 0 if there is none. Only power in that subtree moves its voltage.</summary>
    internal int[] BranchOf { get; }

    internal LinearFlow Background { get; }

    internal ConstraintTable Headroom { get; }

    /// <summary>The margins that have been taken from the headroom.</summary>
    internal Results.LimitMargin[] HeldBack { get; private init; } = [];

    /// <summary>Validates a case; null when there are faults.</summary>
    public static ValidCase? From(MarketCase source, CaseLimits limits, Faults faults)
    {
        var before = faults.Count;
        var fields = new Fields("$", faults, source.Horizon.Intervals);
        var network = FeederRules.Check(source.Feeder, limits, fields.Within("feeder"))
            ? Network.Of(source.Feeder)
            : null;
        CaseRules.CheckRules(source.Rules, fields.Within("rules"));
        if (
            !(
                CaseRules.CheckHorizon(source.Horizon, limits, fields.Within("horizon"))
                & fields.AtMost("prosumers", source.Prosumers.Count, limits.MaxProsumers, "prosumers")
            )
        )
            return null;
        var variables =
            2L * (source.Feeder.Lines.Count + 1) * fields.Intervals
            + source.Prosumers.Sum(p => CaseRules.Variables(p.Bid, source.Horizon));
        if (!CaseRules.CheckSize(variables, limits, fields, "prosumers"))
            return null;

        var upstream = CaseRules.CheckSurroundings(network, source.Upstream, source.Background, limits, fields)
            ? source.Upstream
            : null;
        HashSet<string> ids = [];
        foreach (var (i, prosumer) in source.Prosumers.Index())
        {
            var at = fields.Within("prosumers", i);
            if (!ids.Add(prosumer.Id))
                at.Fail("id", $"The id '{prosumer.Id}' is repeated.");
            CaseRules.CheckNode(network, prosumer.Node, at);
            CaseRules.CheckProsumer(prosumer, source.Horizon, limits, at);
            CaseRules.CheckParticipation(prosumer, source.Horizon, source.Rules, upstream, at.Path, faults);
        }
        return network is not null && faults.Count == before ? new ValidCase(source, network) : null;
    }

    /// <summary>The same case under another mechanism.</summary>
    internal ValidCase Under(Mechanism mechanism) => With(Case.Rules with { Mechanism = mechanism });

    internal ValidCase With(Rules rules) => new(this, rules, Headroom);

    /// <summary>The purely linear market that is left when margins are taken from the headroom.</summary>
    internal ValidCase Tightened(ConstraintTable margins) =>
        new(
            this,
            Case.Rules with
            {
                AcSafe = false,
            },
            ConstraintTable.Of(Network, Network.Constraints, Intervals, (k, t) => Headroom[k][t] - margins.At(k, t, 0))
        )
        {
            HeldBack = [.. margins.Constraints.Select(k => new Results.LimitMargin(Network.NameOf(k), margins[k]))],
        };

    /// <summary>A result's prosumers in the order of this case's.</summary>
    internal Results.ProsumerResult[] InOrder(IEnumerable<Results.ProsumerResult> results)
    {
        var byId = results.ToDictionary(result => result.Id);
        return Array.ConvertAll(Prosumers, p => byId[p.Id]);
    }

    /// <summary>The prosumers at or below a node.</summary>
    internal (int First, int End) Below(int node) => (firstAt[node], firstAt[Network.End[node]]);

    /// <summary>The prosumers whose real power affects a constraint.</summary>
    internal (int First, int End) Affecting(Constraint constraint) =>
        !constraint.IsVoltage ? Below(constraint.Node)
        : BranchOf[constraint.Node] is var branch and > 0 ? Below(branch)
        : (0, 0);

    /// <summary>Whether anyone's real power affects a constraint.</summary>
    internal bool CanMove(Constraint constraint) => Affecting(constraint) is var (first, end) && first < end;

    /// <summary>The flow that the prosumers cause with the given real power and their fixed reactive power.</summary>
    internal LinearFlow FlowAt(Func<int, Series> injectionKw) =>
        new(Network, Intervals, Prosumers.Select((p, i) => (NodeOf[i], injectionKw(i), p.Kvar)));

    /// <summary>A node's voltage under the background load and the prosumers' flow.</summary>
    internal double VoltagePu(LinearFlow flow, int node, int t) =>
        Math.Sqrt(
            Network.Gain[node]
                * Math.Max(
                    0,
                    Case.Feeder.SourceVoltagePu * Case.Feeder.SourceVoltagePu
                        + Background.Rise(node, t)
                        + flow.Rise(node, t)
                )
        );

    /// <summary>What the given real power leaves of each constraint.</summary>
    internal ConstraintTable SlackAt(Func<int, Series> injectionKw)
    {
        var flow = FlowAt(injectionKw);
        return ConstraintTable.Of(Network, Network.Constraints, Intervals, (k, t) => Headroom[k][t] - flow.Use(k, t));
    }
}
