using System.IO.Compression;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Engines;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Tests;

public class FlatOptimumTests
{
    // A synthetic four-wire street. In one round its dual residual settles just above the tolerance, and OR-Tools needs minutes.
    [Fact]
    public void An_almost_flat_optimum_needs_no_fallback()
    {
        using var json = new MemoryStream();
        using (
            var gzip = new GZipStream(
                File.OpenRead(Path.Join(AppContext.BaseDirectory, "flat-slope.case.json.gz")),
                CompressionMode.Decompress
            )
        )
            gzip.CopyTo(json);
        var market = ValidCase.From(
            MarketJson.Read<MarketCase>(json.ToArray(), new Faults())!,
            new CaseLimits(),
            new Faults()
        )!;
        var engine = EngineCatalog.Find(EngineCatalog.DefaultName, TimeSpan.FromMinutes(1))!;

        var result = Core.Clearing.Market.Clear(market, engine, TestContext.Current.CancellationToken).Result;

        Assert.Equal((ResultStatus.Cleared, null), (result.Status, result.Solver.FallbackReason));
    }
}
