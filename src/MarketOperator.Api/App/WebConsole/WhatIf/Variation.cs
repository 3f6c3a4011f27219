using System.Globalization;
using MarketOperator.Api.Http;
using MarketOperator.Api.Lifecycle;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.WhatIf;

/// <summary>The rules and limits of a copy of a market.</summary>
/// <param name="Rules">Written out, without a preset.</param>
/// <param name="Line">The node that the line to be rated anew feeds.</param>
/// <param name="Rating">In kW, or on an unbalanced feeder in amps.</param>
internal sealed record Variation(
    Rules Rules,
    double MinVoltagePu,
    double MaxVoltagePu,
    string? Line = null,
    double? Rating = null
)
{
    /// <summary>Rules that were asked for, but that the policy does not allow.</summary>
    public string? Dropped { get; init; }

    public static Variation None(MarketView market, Feeder feeder) =>
        new(WrittenOut(market.Rules, market.Upstream), feeder.MinVoltagePu, feeder.MaxVoltagePu);

    /// <summary>The query that gives a market the field preset's rules.</summary>
    public static (string, string?)[] OfPreset(MarketView market, bool isUnbalanced)
    {
        var rules = WrittenOut(new() { Preset = Preset.Field, Currency = market.Rules.Currency }, market.Upstream);
        return
        [
            ("mechanism", $"{rules.Mechanism}"),
            ("policy", $"{rules.EnvelopePolicy}"),
            ("check", $"{CheckOf(rules, isUnbalanced)}"),
            ("counterFlow", $"{rules.CounterFlow}"),
            ("absent", $"{rules.Absent}"),
            ("shortfallPrice", Show.Exact(rules.ShortfallPrice)),
        ];
    }

    /// <summary>On an unbalanced feeder margins are always tight.</summary>
    public static GridCheck CheckOf(Rules rules, bool isUnbalanced) =>
        !rules.AcSafe ? GridCheck.Linear
        : rules.AcTight == true && !isUnbalanced ? GridCheck.AcTight
        : GridCheck.AcSafe;

    public static string RatingField(bool isUnbalanced) => isUnbalanced ? "limitAmps" : "limitKw";

    /// <summary>What a form leaves out stays as it is in the market. The case's own rules check the numbers.</summary>
    public static Variation Read(IQueryCollection query, Variation none, Network network)
    {
        var (rules, isUnbalanced, faults) = (none.Rules, network.Feeder.IsUnbalanced(), new Faults());
        var (line, rating) = (query["line"].ToString(), Number(RatingField(isUnbalanced)));
        if (line.Length > 0 && (!network.Contains(line) || line == network.Feeder.SourceNode))
            faults.Add("Line to node", $"No line feeds a node “{line}”.");
        if (line.Length == 0 && rating is not null)
            faults.Add("Line to node", "Say which line is to have this rating.");
        if (Number(RatingField(!isUnbalanced)) is not null)
            faults.Add(RatingField(!isUnbalanced), $"This feeder's lines are rated by {RatingField(isUnbalanced)}.");
        var (policy, check, absent) = (
            Choice("policy", rules.EnvelopePolicy),
            Choice("check", CheckOf(rules, isUnbalanced)),
            Choice("absent", rules.Absent!.Value)
        );
        var shortfallPrice = query.ContainsKey("shortfallPrice") ? Number("shortfallPrice") : rules.ShortfallPrice;
        var isEqualKw = policy == EnvelopePolicy.EqualKw;
        var read = new Variation(
            rules with
            {
                Mechanism = Choice("mechanism", rules.Mechanism),
                EnvelopePolicy = policy,
                AcSafe = check != GridCheck.Linear,
                AcTight = check == CheckOf(rules, isUnbalanced) ? rules.AcTight : check == GridCheck.AcTight,
                CounterFlow = Choice("counterFlow", rules.CounterFlow!.Value),
                Absent = isEqualKw ? absent : Absence.Ignore,
                ShortfallPrice = isEqualKw ? shortfallPrice : null,
            },
            Number("minVoltagePu") ?? none.MinVoltagePu,
            Number("maxVoltagePu") ?? none.MaxVoltagePu,
            rating is null ? null : line,
            rating
        )
        {
            Dropped =
                isEqualKw || (absent == Absence.Ignore && shortfallPrice is null)
                    ? null
                    : "Room for the absent and a shortfall price need the policy “Equal kW”, so the copy has neither.",
        };
        Refuse.IfAny(faults);
        return read;

        double? Number(string name)
        {
            if (
                double.TryParse(query[name], NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                && double.IsFinite(number)
            )
                return number;
            if (!string.IsNullOrEmpty(query[name]))
                faults.Add(name, "This is not a number.");
            return null;
        }

        T Choice<T>(string name, T present)
            where T : struct, Enum
        {
            if (Enum.GetNames<T>().Contains(query[name].ToString()))
                return Enum.Parse<T>(query[name]!);
            if (query.ContainsKey(name))
                faults.Add(name, $"The choices are {string.Join(", ", Enum.GetNames<T>())}.");
            return present;
        }
    }

    /// <summary>An end of the band that is changed applies to every node, also to those that had their own.</summary>
    public Feeder Apply(Network network)
    {
        var (feeder, nodes) = (network.Feeder, network.Nodes());
        var parent = nodes.FirstOrDefault(node => node.Id == Line) is { } fed ? nodes[fed.Parent].Id : null;
        return feeder with
        {
            MinVoltagePu = MinVoltagePu,
            MaxVoltagePu = MaxVoltagePu,
            Lines =
            [
                .. feeder.Lines.Select(line =>
                    (line.From, line.To) == (parent, Line) || (line.To, line.From) == (parent, Line)
                        ? line with
                        {
                            LimitKw = feeder.IsUnbalanced() ? null : Rating,
                            LimitAmps = feeder.IsUnbalanced() ? Rating : null,
                        }
                        : line
                ),
            ],
            Nodes = feeder
                .Nodes?.Select(node =>
                    node with
                    {
                        MinVoltagePu = MinVoltagePu == feeder.MinVoltagePu ? node.MinVoltagePu : null,
                        MaxVoltagePu = MaxVoltagePu == feeder.MaxVoltagePu ? node.MaxVoltagePu : null,
                    }
                )
                .ToList(),
        };
    }

    // With a preset left in, an emptied shortfall price would come back.
    private static Rules WrittenOut(Rules rules, Upstream? upstream) =>
        rules.WrittenOut(upstream) with
        {
            Preset = null,
            Mechanism = rules.Mechanism,
            EnvelopePolicy = rules.EnvelopePolicy,
            AcSafe = rules.AcSafe,
            AcTight = rules.AcTight,
            CounterFlow = rules.CounterFlow ?? CounterFlow.All,
            Absent = rules.Absent ?? Absence.Ignore,
        };
}

internal enum GridCheck
{
    Linear,
    AcSafe,
    AcTight,
}
