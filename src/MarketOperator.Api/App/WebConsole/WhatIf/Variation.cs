using System.Globalization;
using MarketOperator.Api.Http;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.WhatIf;

/// <summary>The rules and limits of a copy of a market.</summary>
/// <param name="Line">The node that the line to be rated anew feeds.</param>
internal sealed record Variation(
    Rules Rules,
    double MinVoltagePu,
    double MaxVoltagePu,
    string? Line = null,
    double? LimitKw = null
)
{
    public static Variation None(Rules rules, Feeder feeder) => new(rules, feeder.MinVoltagePu, feeder.MaxVoltagePu);

    /// <summary>What a form leaves out stays as it is in the market. The case's own rules check the numbers.</summary>
    public static Variation Read(IQueryCollection query, Rules rules, Network network)
    {
        var (none, faults) = (None(rules, network.Feeder), new Faults());
        var (line, limitKw) = (query["line"].ToString(), Number("limitKw"));
        if (line.Length > 0 && (!network.Contains(line) || line == network.Feeder.SourceNode))
            faults.Add("Line to node", $"No line feeds a node “{line}”.");
        if (line.Length == 0 && limitKw is not null)
            faults.Add("Line to node", "Say which line is to have this rating.");
        var read = new Variation(
            rules with
            {
                Mechanism = Choice("mechanism", rules.Mechanism),
                EnvelopePolicy = Choice("policy", rules.EnvelopePolicy),
                AcSafe = Choice("check", rules.AcSafe ? GridCheck.AcSafe : GridCheck.Linear) == GridCheck.AcSafe,
            },
            Number("minVoltagePu") ?? none.MinVoltagePu,
            Number("maxVoltagePu") ?? none.MaxVoltagePu,
            limitKw is null ? null : line,
            limitKw
        );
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
                            LimitKw = LimitKw,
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
}

internal enum GridCheck
{
    Linear,
    AcSafe,
}
