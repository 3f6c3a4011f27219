using MarketOperator.Core.Cases;
using MarketOperator.Core.Synthetic;

namespace MarketOperator.Core.Planning;

/// <summary>The customers with their solar, batteries and cars, and each day's needs. Every arm and every change takes its homes from here.</summary>
internal sealed class Street
{
    private const double ImportKwPerHome = 14;

    private readonly StudyTerms terms;
    private readonly Seasons seasons;

    public Street(StudyTerms terms)
    {
        (this.terms, seasons) = (terms, new(terms.Latitude, terms.Seed));
        var importPrice = Array.ConvertAll(StudyClock.MiddleHours, terms.ImportPrice.At);
        DearestPrice = importPrice.Max();

        // At a price of nothing, solar would be curtailed as soon as exported.
        var leastPrice = importPrice.Min() / 1000;
        Upstream = new()
        {
            ImportPrice = importPrice,
            ExportPrice = Array.ConvertAll(StudyClock.MiddleHours, hour =>
                Math.Max(leastPrice, terms.ExportPrice.At(hour))
            ),
        };

        var meteredSolarKw = terms
            .Customers.Select(customer =>
                customer.MeteredKw is null
                    ? 0
                    : Math.Max(0, Math.Max(customer.MeteredKw.Max(), customer.GenerationKw?.Max() ?? 0))
            )
            .ToArray();

        // The same draws at any uptake, so that a higher one only adds to a lower.
        var solar = Chosen(terms.SolarPercent, -2, i => meteredSolarKw[i] > 0);
        var batteries = Chosen(terms.BatteryPercent, -3, i => meteredSolarKw[i] > 0 || solar.Contains(i));
        var cars = Chosen(terms.EvPercent, -4, _ => false);
        Homes =
        [
            .. terms.Customers.Select(
                (customer, i) =>
                {
                    var solarKw =
                        meteredSolarKw[i] > 0 ? meteredSolarKw[i]
                        : solar.Contains(i) ? customer.Homes * terms.SolarKw
                        : 0;
                    var batteryKwh = batteries.Contains(i) ? customer.Homes * terms.BatteryKwh : 0;
                    return new StudyHome(
                        customer,
                        solarKw,
                        meteredSolarKw[i] > 0,
                        batteryKwh,
                        cars.Contains(i),
                        customer.MaxExportKw ?? Math.Max(solarKw, HomeDay.BatteryKwPerKwh * batteryKwh),
                        customer.MaxImportKw
                            ?? Math.Max(customer.Homes * ImportKwPerHome, -(customer.MeteredKw?.Min() ?? 0))
                    );
                }
            ),
        ];
    }

    public StudyHome[] Homes { get; }

    public Upstream Upstream { get; }

    /// <summary>For each kWh imported.</summary>
    public double DearestPrice { get; }

    public HomeDay[] On(int day)
    {
        var date = terms.From.AddDays(day);
        var sun = seasons.Sun(date, StudyClock.MiddleHours);
        var span = (day * StudyTerms.IntervalsPerDay)..((day + 1) * StudyTerms.IntervalsPerDay);
        return
        [
            .. Homes.Select(
                (home, i) =>
                {
                    var customer = home.Customer;
                    var solarKw = Array.ConvertAll(sun, part => home.SolarKw * part);
                    double[] loadKw;
                    if (customer.MeteredKw?[span] is { } netKw)
                    {
                        var generationKw = customer.GenerationKw?[span];
                        var ownKw = StudyClock.Each(t => Math.Max(generationKw?[t] ?? 0, netKw[t]));
                        (loadKw, solarKw) = (
                            StudyClock.Each(t => ownKw[t] - netKw[t]),
                            home.HasMeteredSolar ? ownKw : solarKw
                        );
                    }
                    else
                        loadKw = Array.ConvertAll(seasons.LoadKw(date, i, StudyClock.MiddleHours), kw =>
                            customer.Homes * kw
                        );
                    var (arrivalHour, kwh) = seasons.Drive(date, i);
                    return new HomeDay(
                        home,
                        loadKw,
                        solarKw,
                        home.HasEv ? customer.Homes * kwh : 0,
                        arrivalHour,
                        DearestPrice
                    );
                }
            ),
        ];
    }

    private HashSet<int> Chosen(double percent, int stream, Func<int, bool> isFirst)
    {
        var (random, count) = (new SeededRandom(terms.Seed, stream), terms.Customers.Count);
        double[] draws = [.. terms.Customers.Select(_ => random.Between(0, 1))];
        return
        [
            .. Enumerable
                .Range(0, count)
                .OrderByDescending(isFirst)
                .ThenBy(i => draws[i])
                .Take((int)Math.Round(count * percent / 100, MidpointRounding.AwayFromZero)),
        ];
    }
}
