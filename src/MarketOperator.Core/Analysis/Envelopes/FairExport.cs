using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Envelopes;

/// <summary>The fraction of its connection that each may export, raised evenly for all.</summary>
internal static class FairExport
{
    /// <summary>The export of a member of each group.</summary>
    public static double[] Find(ValidCase market, WaterFilling filling, ConstraintTable room)
    {
        var capKw = Array.ConvertAll(filling.GroupOf, group => filling.Groups[group].MaxExportKw);
        market.Grid.Rise([.. capKw])(capKw, new double[capKw.Length], room, filling.Interval);
        var exportKw = new double[filling.Groups.Length];
        for (var i = 0; i < capKw.Length; i++)
            exportKw[filling.GroupOf[i]] = capKw[i];
        return exportKw;
    }
}
