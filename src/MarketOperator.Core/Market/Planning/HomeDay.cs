using MarketOperator.Core.Bids;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Planning;

/// <summary>One home's day as a bid, and what a schedule makes of it.</summary>
/// <param name="EvKwh">What its car needs by the end of the day, at the meter.</param>
/// <param name="DearestPrice">Of the tariff. What the home's needs are worth is in proportion to it, so that any currency will do.</param>
internal sealed record HomeDay(
    StudyHome Home,
    double[] LoadKw,
    double[] SolarKw,
    double EvKwh,
    double ArrivalHour,
    double DearestPrice
)
{
    public const double BatteryKwPerKwh = 0.5;

    private const double Efficiency = 0.95;
    private const double ChargerKw = 7;

    // In parts of the dearest price, for each kWh.
    private const double Wear = 0.05;
    private const double DrivingWorth = 10;
    private const double LoadWorth = 20;

    // For each hour of waiting. Without it a flat tariff would spread the charging over the night, as no driver does.
    private const double Impatience = 0.002;

    private const string BatteryId = "battery",
        CarId = "car",
        ShedId = "shed";

    /// <summary>Within limits that are at most its connection's.</summary>
    public Prosumer Within(StudyCustomer place, double exportKw, double importKw) =>
        new()
        {
            Id = place.Id,
            Node = place.Node,
            Phases = place.Phases,
            Delta = place.Delta,
            Dispatchable = place.Dispatchable,
            MaxExportKw = exportKw,
            MaxImportKw = importKw,
            Bid = new()
            {
                NetSupplyKw = StudyClock.Each(t => SolarKw[t] - LoadKw[t]),
                CurtailableKw = SolarKw,
                Devices = [.. new Device?[] { Storage(), Car(), Shed(importKw) }.OfType<Device>()],
            },
        };

    public Tally Count(Bid bid, ProsumerResult result)
    {
        var unservedKwh =
            Kwh(result.ShortfallKw?.Select(kw => Math.Max(0, kw)))
            + Kwh(Of(ShedId)?.Inputs[0])
            + Math.Max(0, EvKwh - Kwh(Of(CarId)?.Inputs[0]));
        return new()
        {
            SolarKwh = Kwh(SolarKw),
            CurtailedKwh = Kwh(Curtailment.Kw(bid, result)),
            ExportKwh = Kwh(result.InjectionKw.Select(kw => Math.Max(0, kw))),
            ImportKwh = Kwh(result.InjectionKw.Select(kw => Math.Max(0, -kw))),
            UnservedKwh = unservedKwh,
            Bill = -result.Income(),
            OtherCosts = DearestPrice * (Wear * Kwh(Of(BatteryId)?.DischargeKw) + unservedKwh),
        };

        DeviceSchedule? Of(string id) => result.Devices.FirstOrDefault(device => device.Id == id);

        static double Kwh(IEnumerable<double>? kw) => StudyClock.Hours * (kw?.Sum() ?? 0);
    }

    // It starts empty, and what it holds at the end is worth nothing, so it delivers only what it drew that day.
    private Battery? Storage() =>
        Home.BatteryKwh == 0
            ? null
            : new()
            {
                Id = BatteryId,
                CapacityKwh = Home.BatteryKwh,
                InitialKwh = 0,
                MaxChargeKw = BatteryKwPerKwh * Home.BatteryKwh,
                ChargeEfficiency = Efficiency,
                DischargeEfficiency = Efficiency,
                WearCostPerKwh = Wear * DearestPrice,
            };

    private LinearDevice? Car() =>
        EvKwh == 0
            ? null
            : new()
            {
                Id = CarId,
                A =
                [
                    [1],
                ],
                B =
                [
                    [StudyClock.Hours],
                ],
                Inputs =
                [
                    new()
                    {
                        Min = 0,
                        Max = StudyClock.Each(t =>
                            StudyTerms.FirstHour + t * StudyClock.Hours >= ArrivalHour
                                ? Home.Customer.Homes * ChargerKw
                                : 0
                        ),
                        Value = StudyClock.Each(t =>
                            StudyClock.Hours * DearestPrice * (DrivingWorth - Impatience * t * StudyClock.Hours)
                        ),
                    },
                ],
                States =
                [
                    new()
                    {
                        Initial = 0,
                        Min = 0,
                        Max = EvKwh,
                    },
                ],
            };

    // Load beyond the limit goes unserved, unless the battery covers it.
    private LinearDevice? Shed(double importKw) =>
        StudyClock.Each(t => Math.Max(0, LoadKw[t] - SolarKw[t] - importKw)) is var beyondKw && beyondKw.Max() > 0
            ? new()
            {
                Id = ShedId,
                Inputs =
                [
                    new()
                    {
                        Min = 0,
                        Max = beyondKw,
                        KwPerUnit = -1,
                        Value = -StudyClock.Hours * DearestPrice * LoadWorth,
                    },
                ],
            }
            : null;
}
