using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Http;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;
using MarketOperator.Formats.Customers;
using MarketOperator.Formats.Meters;
using Microsoft.AspNetCore.WebUtilities;

namespace MarketOperator.Api.Planning;

/// <summary>Gives customers their readings. A meter is matched by its NMI or the customer's id, and one without an id by its file's name.</summary>
/// <param name="query">What the files leave open, as the parameters of an upload of readings.</param>
internal sealed class StudyMeters(
    IReadOnlyList<Upload> files,
    string query,
    IReadOnlyList<CustomerLine> lines,
    Faults faults
)
{
    public List<string> Warnings { get; } = [];

    /// <returns>With the period that the files cover, where none was given. Null when faults were added.</returns>
    public StudyTerms? Fill(StudyTerms terms, bool keepsFrom, bool keepsDays)
    {
        if (
            OptionsOf(terms) is not { } options
            || (keepsFrom && keepsDays ? terms : Covered(terms, options, keepsFrom, keepsDays)) is not { } period
        )
            return null;
        Dictionary<string, Forecast> readings = [];
        foreach (var upload in files)
        {
            if (
                MeterImport.Read(
                    upload.Bytes,
                    upload.Name,
                    options with
                    {
                        Horizon = period.Period(),
                    },
                    faults,
                    upload.Reserve
                )
                is not { } file
            )
                return null;
            foreach (
                var meters in file.Meters.Keys.GroupBy(meter =>
                    meter == "" ? Named(upload, options) : file.ProsumerOf(meter)
                )
            )
            {
                var channels = meters.SelectMany(meter => file.Meters[meter]).ToList();
                if (!options.Prosumers.Contains(meters.Key))
                    faults.Add(channels[0].Place, $"'{meters.Key}' is no customer's id or NMI.");
                else if (channels.TrueForAll(channel => channel.Role == Role.Generation))
                    faults.Add(channels[0].Place, $"'{meters.Key}' has generation alone. Add its load.");
                else if (!readings.TryAdd(meters.Key, file.Resample(meters, faults)))
                    faults.Add(
                        channels[0].Place,
                        $"'{meters.Key}' has readings in another file too. Put files that continue each other in one zip."
                    );
            }
            Warnings.AddRange(file.Warnings.ToList().Select(warning => $"{upload.Name}: {warning}"));
        }
        return faults.Any
            ? null
            : period with
            {
                Customers =
                [
                    .. period.Customers.Select(customer =>
                        readings.GetValueOrDefault(customer.Id) is { } own
                            ? customer with
                            {
                                MeteredKw = own.NetSupplyKw,
                                GenerationKw = own.GenerationKw,
                            }
                            : customer
                    ),
                ],
            };
    }

    private static string Named(Upload upload, MeterOptions options) =>
        Path.GetFileNameWithoutExtension(upload.Name) is var stem && options.Prosumers.Contains(stem)
            ? stem
            : options.Registered.GetValueOrDefault(Nmi.KeyOf(stem), stem);

    private MeterOptions? OptionsOf(StudyTerms terms)
    {
        try
        {
            return ForecastQuery
                .Read(
                    new QueryCollection(QueryHelpers.ParseQuery(query)),
                    terms.Period(),
                    isPortfolio: true,
                    areReadings: true
                )
                .File with
            {
                Prosumers = terms.Customers.Select(customer => customer.Id).ToHashSet(),
                Registered = Owners(),
            };
        }
        catch (RefusalException refusal)
        {
            foreach (var fault in refusal.Problem.Errors ?? [])
                faults.Add(StudyIntake.MeterOptionsName, $"{fault.Path.TrimStart('?')}: {fault.Message}");
            return null;
        }
    }

    private Dictionary<string, string> Owners()
    {
        Dictionary<string, string> owners = [];
        foreach (var line in lines.Where(line => line.Nmi is not null && !owners.TryAdd(Nmi.KeyOf(line.Nmi), line.Id)))
            faults.Add(line.Place, $"The NMI '{line.Nmi}' is another customer's too.");
        return owners;
    }

    // The whole days, from 06:00 to 06:00, within the readings of every meter.
    private StudyTerms? Covered(StudyTerms terms, MeterOptions options, bool keepsFrom, bool keepsDays)
    {
        var (start, end) = (0L, DateTime.MaxValue.Ticks);
        foreach (var upload in files)
        {
            if (
                MeterImport.Read(upload.Bytes, upload.Name, options with { WholeFile = true }, faults, upload.Reserve)
                is not { } file
            )
                return null;
            foreach (var (first, last) in MeterSpans.Of(file))
                (start, end) = (Math.Max(start, first), Math.Min(end, last));
        }
        var origin = terms.Period().Start.UtcTicks;
        var skipped = keepsFrom ? 0 : (int)Math.Ceiling((start - origin) / (double)TimeSpan.TicksPerDay);
        var days = (int)Math.Floor((end - origin) / (double)TimeSpan.TicksPerDay) - skipped;
        if (start == 0 || days < 1)
        {
            faults.Add(
                "meters",
                $"The meters have no whole day in common, from 06:00 to 06:00{(keepsFrom ? ", on or after the first day" : "")}."
            );
            return null;
        }
        var covered = terms with
        {
            From = terms.From.AddDays(skipped),
            Days = keepsDays ? terms.Days : Math.Min(days, StudyTerms.MostDays),
        };
        return StudyRules.CheckNumbers(covered, faults) ? covered : null;
    }
}
