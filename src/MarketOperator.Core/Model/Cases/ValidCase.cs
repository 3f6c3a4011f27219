using MarketOperator.Core.Bids;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Cases;

/// <summary>A case without faults, in an order that does not depend on how it was written.</summary>
public sealed class ValidCase
{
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
        Prosumers = [.. Case.Prosumers.OrderBy(p => network.PointAt(p.Node)).ThenBy(p => p.Id, StringComparer.Ordinal)];
        BackgroundLoads = network.Injections(source.Background, Intervals);
        Grid = network.Model.Connect(
            Array.ConvertAll(Prosumers, p => network.PointAt(p.Node)),
            BackgroundLoads.Select(load => load.Point)
        );
        Background = network.Model.Background(Intervals, BackgroundLoads);
        Headroom = Grid.Table(Intervals, (k, t) => k.Unloaded - Background.Use(k, t));

        if (GridRecovery.Eased(this) is { Count: > 0 } eased)
        {
            Case = Case with { Prosumers = [.. Case.Prosumers.Select(p => eased.GetValueOrDefault(p.Id, p))] };
            Prosumers = Array.ConvertAll(Prosumers, p => eased.GetValueOrDefault(p.Id, p));
        }
    }

    private ValidCase(ValidCase other, Rules rules, ConstraintTable headroom)
    {
        (Case, Sent, Headroom) = (other.Case with { Rules = rules }, other.Sent, headroom);
        (Network, Grid, Prosumers) = (other.Network, other.Grid, other.Prosumers);
        (BackgroundLoads, Background) = (other.BackgroundLoads, other.Background);
    }

    /// <summary>What is cleared: every device in it is linear.</summary>
    public MarketCase Case { get; }

    /// <summary>The bids that had other kinds of device, as they were sent, by prosumer.</summary>
    internal IReadOnlyDictionary<string, Bid> Sent { get; }

    internal Network Network { get; }

    internal int Intervals => Case.Horizon.Intervals;

    internal double Hours => Case.Horizon.IntervalHours();

    /// <summary>By connection point, and then by id.</summary>
    internal Prosumer[] Prosumers { get; }

    internal ConnectedGrid Grid { get; }

    internal Injection[] BackgroundLoads { get; }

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
            CaseRules.CheckPhases(network, prosumer.Node, prosumer.Phases, prosumer.Delta, at);
            CaseRules.CheckProsumer(prosumer, source.Horizon, limits, at);
            CaseRules.CheckParticipation(prosumer, source.Horizon, source.Rules, upstream, at.Path, faults);
        }
        return network is not null && faults.Count == before
            ? new ValidCase(source with { Rules = source.Rules.WrittenOut(upstream) }, network)
            : null;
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
            Grid.Table(Intervals, (k, t) => Headroom[k][t] - margins.At(k, t, 0))
        )
        {
            HeldBack = [.. margins.Constraints.Select(k => new Results.LimitMargin(k.Name, margins[k]))],
        };

    /// <summary>A result's prosumers in the order of this case's.</summary>
    internal Results.ProsumerResult[] InOrder(IEnumerable<Results.ProsumerResult> results)
    {
        var byId = results.ToDictionary(result => result.Id);
        return Array.ConvertAll(Prosumers, p => byId[p.Id]);
    }

    /// <summary>The prosumers with the given real power and their fixed reactive power.</summary>
    internal IEnumerable<Injection> Injections(Func<int, Series> injectionKw) =>
        Prosumers.Select((p, i) => new Injection(Grid[i], injectionKw(i), p.Kvar));

    internal LinearFlow FlowAt(Func<int, Series> injectionKw) => Grid.Model.Linear(Intervals, Injections(injectionKw));

    /// <summary>What the given real power leaves of each limit.</summary>
    internal ConstraintTable SlackAt(Func<int, Series> injectionKw) => Left(FlowAt(injectionKw));

    /// <summary>What is left of each limit at its own worst corner of the envelopes.</summary>
    internal ConstraintTable SlackWithin(Results.Envelope[] envelopes) => Left(WorstUse(envelopes));

    internal LinearFlow WorstUse(Results.Envelope[] envelopes)
    {
        return Grid.WorstUse(Intervals, i =>
            (Finite(envelopes[i].MinKw), Finite(envelopes[i].MaxKw), Prosumers[i].Kvar)
        );

        // An end is infinite only where it affects no limit.
        static double[] Finite(double[] kw) =>
            Array.Exists(kw, double.IsInfinity) ? Array.ConvertAll(kw, end => double.IsFinite(end) ? end : 0) : kw;
    }

    private ConstraintTable Left(LinearFlow flow) => Grid.Table(Intervals, (k, t) => Headroom[k][t] - flow.Use(k, t));
}
