using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Meters;

namespace MarketOperator.Api.Forecasts;

/// <summary>A bid with a forecast put into it.</summary>
/// <param name="Earlier">The bid that stood, if any.</param>
internal sealed record Revision(string Prosumer, Forecast Forecast, Bid? Earlier, Curtailment Curtailable)
{
    public Bid Bid { get; } =
        (Earlier ?? new Bid { NetSupplyKw = default }) with
        {
            NetSupplyKw = Forecast.NetSupplyKw,
            CurtailableKw = Curtailable switch
            {
                Curtailment.File => Forecast.CurtailableKw!,
                Curtailment.Generation => Forecast.GenerationKw ?? new double[Forecast.NetSupplyKw.Length],
                Curtailment.Surplus => Array.ConvertAll(Forecast.NetSupplyKw, kw => Math.Max(0, kw)),
                _ => Earlier?.CurtailableKw,
            },
        };

    /// <summary>Whether curtailableKw still follows the forecast before this one.</summary>
    public bool KeepsOldCurtailment =>
        Curtailable == Curtailment.Keep
        && Earlier?.CurtailableKw is { IsConstant: false }
        && Earlier.NetSupplyKw != Bid.NetSupplyKw;

    /// <summary>A curtailableKw that varies follows the sun, and so the new generation. One number, or none, is a choice and stays.</summary>
    public static Revision Of(string prosumer, Forecast forecast, Bid? earlier, Curtailment? asked) =>
        new(
            prosumer,
            forecast,
            earlier,
            asked
                ?? (
                    forecast.CurtailableKw is not null ? Curtailment.File
                    : forecast.GenerationKw is not null && earlier is null or { CurtailableKw.IsConstant: false }
                        ? Curtailment.Generation
                    : Curtailment.Keep
                )
        );

    /// <summary>
    /// Null unless the forecast passes the connection's size. That can be right, where the excess is curtailed or stored.
    /// A direction without a size of its own is held against ten times the other's.
    /// </summary>
    public string? Excess(double? maxExportKw, double? maxImportKw)
    {
        return Over(Forecast.NetSupplyKw.Max(), "export", maxExportKw, "maxExportKw")
            ?? Over(-Forecast.NetSupplyKw.Min(), "import", maxImportKw, "maxImportKw")
            ?? (
                maxExportKw is null && maxImportKw > 0
                    ? Over(Forecast.NetSupplyKw.Max(), "export", maxImportKw, "maxImportKw", 10)
                    : null
            )
            ?? (
                maxImportKw is null && maxExportKw > 0
                    ? Over(-Forecast.NetSupplyKw.Min(), "import", maxExportKw, "maxExportKw", 10)
                    : null
            );

        string? Over(double kw, string flow, double? sizeKw, string field, double times = 1) =>
            kw > times * sizeKw
                ? FormattableString.Invariant($"{Prosumer} ({kw:0.###} kW of {flow}; {field} is {sizeKw})")
                : null;
    }

    public ProsumerForecast ToDocument(int? version, Horizon horizon, bool inFull)
    {
        var brief = new ProsumerForecast(
            Prosumer,
            version,
            MeterFile.Tidy(Forecast.NetSupplyKw.Sum() * horizon.IntervalHours()),
            Curtailable,
            Bid.Devices.Count
        );
        return !inFull
            ? brief
            : brief with
            {
                Series = Forecast.Series.Select(series => MeterSeries.Of(series.Channel) with { Kwh = series.Kwh }),
                NetSupplyKw = Forecast.NetSupplyKw,
                CurtailableKw = Bid.CurtailableKw?.ToArray(horizon.Intervals),
            };
    }
}
