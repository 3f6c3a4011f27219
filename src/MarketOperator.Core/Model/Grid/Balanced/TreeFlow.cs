namespace MarketOperator.Core.Grid;

/// <summary>LinDistFlow: the flows and the rise in squared voltage that some injections cause, in every interval.</summary>
internal sealed class TreeFlow : LinearFlow
{
    private readonly double[] flowKw;
    private readonly double[] rise;

    // v[n] = v[parent] + r P[n] + x Q[n], where P and Q flow towards the source. Parents are numbered
    // before children, so one pass backwards sums the flows and one pass forwards the voltages.
    public TreeFlow(BalancedTree tree, int intervals, IEnumerable<Injection> injections)
    {
        (Intervals, var network) = (intervals, tree.Network);
        flowKw = new double[network.Count * intervals];
        rise = new double[flowKw.Length];

        // Until a node's turn comes in the forward pass, its place holds the reactive flow.
        var flowKvar = rise;
        foreach (var (point, kw, kvar) in injections)
        {
            var node = point.Node;
            for (var t = 0; t < intervals; t++)
            {
                flowKw[node * intervals + t] += kw[t];
                flowKvar[node * intervals + t] += kvar[t];
            }
        }
        for (var n = network.Count - 1; n > 0; n--)
        {
            for (int t = 0, at = n * intervals, up = network.Parent[n] * intervals; t < intervals; t++)
            {
                flowKw[up + t] += flowKw[at + t];
                flowKvar[up + t] += flowKvar[at + t];
            }
        }
        Array.Clear(rise, 0, intervals);
        for (var n = 1; n < network.Count; n++)
        {
            for (int t = 0, at = n * intervals, up = network.Parent[n] * intervals; t < intervals; t++)
                rise[at + t] = rise[up + t] + tree.LineR[n] * flowKw[at + t] + tree.LineX[n] * flowKvar[at + t];
        }
    }

    public int Intervals { get; }

    public double Rise(int node, int t) => rise[node * Intervals + t];

    public override double Use(Constraint limit, int t)
    {
        var k = (TreeLimit)limit;
        return k.Sign * (k.IsVoltage ? rise : flowKw)[k.Node * Intervals + t];
    }
}
