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
        Prosumers = [.. Case.Prosumers.OrderBy(PointOf).ThenBy(p => p.Id, StringComparer.Ordinal)];
        var customers = Array.ConvertAll(Prosumers, p => new Customer(PointOf(p), p.ConnectionKw, p.MostKvar));
        Grid = network.Model.Connect(customers, network.Injections(source.Background, Intervals), Intervals);
        Left = Grid.Table((k, t) => k.Unloaded - Grid.Background.Use(k, t));
        Headroom = Floored(Left);

        if (GridRecovery.Eased(this) is { Count: > 0 } eased)
        {
            Case = Case with { Prosumers = [.. Case.Prosumers.Select(p => eased.GetValueOrDefault(p.Id, p))] };
            Prosumers = Array.ConvertAll(Prosumers, p => eased.GetValueOrDefault(p.Id, p));
        }

        ConnectionPoint PointOf(Prosumer p) => network.PointAt(p.Node, p.Phases, p.Delta);
    }

    private ValidCase(ValidCase other, Rules rules, ConstraintTable left)
    {
        (Case, Sent, Left) = (other.Case with { Rules = rules }, other.Sent, left);
        (Network, Grid, Prosumers, MostKvar) = (other.Network, other.Grid, other.Prosumers, other.MostKvar);
        Headroom = Floored(left);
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

    /// <summary>What the background load and any margins leave of each limit.</summary>
    internal ConstraintTable Left { get; }

    /// <summary>ν: the same, but under equalKw never below zero.</summary>
    internal ConstraintTable Headroom { get; }

    internal bool HasAllowances => Case.Rules.EnvelopePolicy == EnvelopePolicy.EqualKw;

    internal bool HasTightMargins => Case.Rules.AcTight == true || Case.Feeder.IsUnbalanced();

    /// <summary>Whether reactive power must balance among the prosumers, for want of an upstream.</summary>
    internal bool BalancesReactive => Case.Upstream is null && Array.Exists(Prosumers, p => p.Bid.Reactive is not null);

    /// <summary>The margins that have been taken from the headroom.</summary>
    internal Results.LimitMargin[] HeldBack => field ??= Margins is null ? [] : Listed(Grid.WithImplied(Margins));

    /// <summary>In each interval, a cap on all reactive power that the market may vary. Only AC safety sets one.</summary>
    internal double[]? MostKvar { get; private init; }

    private ConstraintTable? Margins { get; init; }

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
            CaseRules.GridVariables(source.Feeder, fields.Intervals, source.Prosumers.Count)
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

    internal ValidCase With(Rules rules) => new(this, rules, Left);

    internal ValidCase WithMostKvar(double[] mostKvar) => new(this, Case.Rules, Left) { MostKvar = mostKvar };

    /// <summary>The purely linear market that is left when margins are taken from the headroom.</summary>
    internal ValidCase Tightened(ConstraintTable margins) =>
        new(this, Case.Rules with { AcSafe = false }, Grid.Table((k, t) => Left[k][t] - margins.At(k, t, 0)))
        {
            Margins = margins,
        };

    /// <summary>The prosumers at the given real power, with their fixed reactive power.</summary>
    internal PowerRange[] At(Func<int, Series> injectionKw) =>
        [.. Prosumers.Select((p, i) => PowerRange.At(Grid.PointOf[i], injectionKw(i), p.Kvar))];

    /// <summary>The prosumers anywhere in their envelopes.</summary>
    internal PowerRange[] Within(Results.Envelope[] envelopes, Series[] kvar)
    {
        return
        [
            .. envelopes.Select(
                (each, i) => new PowerRange(Grid.PointOf[i], Finite(each.MinKw), Finite(each.MaxKw), kvar[i])
            ),
        ];

        // An end is infinite only where it affects no limit.
        static double[] Finite(double[] kw) =>
            Array.Exists(kw, double.IsInfinity) ? Array.ConvertAll(kw, end => double.IsFinite(end) ? end : 0) : kw;
    }

    internal LinearFlow WorstUse(PowerRange[] ranges) => Grid.WorstUse(Intervals, ranges);

    /// <summary>What is left of each limit at its own worst corner of the ranges.</summary>
    internal ConstraintTable Slack(PowerRange[] ranges)
    {
        var flow = WorstUse(ranges);
        return Grid.Table((k, t) => Headroom[k][t] - flow.Use(k, t));
    }

    /// <summary>Whether anything that the market chooses affects a limit.</summary>
    internal bool CanMove(Constraint k) =>
        Grid.CanMove(k) || Prosumers.Index().Any(p => MayVaryKvar(p.Item) && k.Sensitivity(Grid[p.Index]).PerKvar != 0);

    private static Results.LimitMargin[] Listed(ConstraintTable margins) =>
        [.. margins.Constraints.Select(k => new Results.LimitMargin(k.Name, margins[k]))];

    internal bool MayVaryKvar(Prosumer p) =>
        p.Bid.Reactive is not null || (p.Bid.ReactiveKvar is not null && Case.Rules.ShortfallPrice is not null);

    private ConstraintTable Floored(ConstraintTable left) =>
        HasAllowances ? Grid.Table((k, t) => Math.Max(0, left[k][t])) : left;
}
