using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Audit;

/// <summary>Short ways to change one thing in a result.</summary>
internal static class Corrupting
{
    public static double[] Plus(double[] series, int t, double change) =>
        [.. series.Select((value, at) => at == t ? value + change : value)];

    public static MarketResult Change(MarketResult result, string id, Func<ProsumerResult, ProsumerResult> change) =>
        result with
        {
            Prosumers = [.. result.Prosumers!.Select(p => p.Id == id ? change(p) : p)],
        };

    public static MarketResult ChangeNode(MarketResult result, string id, Func<NodeResult, NodeResult> change) =>
        result with
        {
            Nodes = [.. result.Nodes!.Select(n => n.Id == id ? change(n) : n)],
        };
}
