using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Meters;
using MarketOperator.Formats.Networks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Metering;

/// <summary>One prosumer's readings in an upload, in the order of time.</summary>
/// <param name="Place">Where they begin in it.</param>
internal sealed record MeteredSeries(ProsumerRow Prosumer, string Place, List<NetReading> Readings);

/// <summary>An upload of readings that was understood, and matched to prosumers. A retired one's last readings count too.</summary>
internal sealed record ReadingUpload(
    List<MeteredSeries> Series,
    IEnumerable<string> Formats,
    IEnumerable<Convention> Conventions,
    ImportWarnings Warnings
)
{
    public static async Task<ReadingUpload> ReadAsync(
        Upload upload,
        MeterOptions options,
        MarketDb db,
        CancellationToken ct
    ) =>
        JsonText.HasField(upload.Bytes.Span, "injectionKw") && JsonText.HasField(upload.Bytes.Span, "intervalMinutes")
        || upload.Bytes.Span.Trim(" \r\n\t"u8).SequenceEqual("[]"u8)
            ? await OfJsonAsync(upload, options, db, ct)
            : await OfFileAsync(upload, options, db, ct);

    private static async Task<ReadingUpload> OfFileAsync(
        Upload upload,
        MeterOptions options,
        MarketDb db,
        CancellationToken ct
    )
    {
        var (faults, registered) = (
            new Faults(),
            await db.Set<ProsumerRow>().IgnoreQueryFilters().ToDictionaryAsync(row => row.Id, ct)
        );
        options = options with
        {
            Prosumers = registered.Keys.ToHashSet(),
            Registered = registered
                .Values.Where(row => row.MeterKey is not null)
                .ToDictionary(row => row.MeterKey!, row => row.Id),
        };
        var file = await Computation.RunAsync(
            () => MeterImport.Read(upload.Bytes, upload.Name, options, faults, upload.Reserve),
            ct
        ) ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
        if (file.Meters.TryGetValue("", out var unnamed))
            throw Refuse.Invalid(
                unnamed[0].Place,
                $"Nothing says whose {unnamed[0]} is. Readings need a column of meters or prosumers, or their ids as headings."
            );

        foreach (
            var (meter, channels) in file.Meters.Where(meter => !registered.ContainsKey(file.ProsumerOf(meter.Key)))
        )
            faults.Add(channels[0].Place, Unknown(meter));
        Refuse.IfAny(faults);

        foreach (
            var (meter, _) in file.Meters.Where(meter =>
                meter
                    .Value.Where(channel => channel.Weight != 0)
                    .All(channel => channel.Role is Role.Export or Role.Generation)
            )
        )
            file.Warnings.Add(
                "These meters have a series of exports and none of imports, so they are billed as if they never imported",
                meter
            );

        var series = await Computation.RunAsync(
            () =>
                file
                    .Meters.Keys.GroupBy(file.ProsumerOf)
                    .Select(meters => new MeteredSeries(
                        registered[meters.Key],
                        file.Meters[meters.First()][0].Place,
                        file.NetReadings(meters, faults)
                    ))
                    .ToList(),
            ct
        );
        Refuse.IfAny(faults);
        return new(
            series.FindAll(each => each.Readings.Count > 0),
            file.Formats,
            file.Settled.Select(one => new Convention(one.Name, one.Value, one.From)),
            file.Warnings
        );
    }

    private static async Task<ReadingUpload> OfJsonAsync(
        Upload upload,
        MeterOptions options,
        MarketDb db,
        CancellationToken ct
    )
    {
        var (faults, warnings) = (new Faults(), new ImportWarnings());
        var items = MarketJson.Read<List<MeterReadings>>(upload.Bytes.Span, faults, out var isJson, upload.Reserve)
            ?? throw Refuse.With(
                isJson ? StatusCodes.Status422UnprocessableEntity : StatusCodes.Status400BadRequest,
                faults
            );
        if (options.Unit is { Name: not "kW" } || options.Sign == Sign.ImportPositive || options.Stamps == Side.End)
            faults.Add(
                "$",
                "injectionKw is in kW, positive into the grid, from its start on. The parameters unit, sign and stamps are for files that do not say."
            );
        foreach (var (i, item) in items.Index())
            Check(item, $"$[{i}]", faults);
        Refuse.IfAny(faults);
        upload.Reserve?.Invoke(160L * items.Sum(item => (long)item.InjectionKw.Length));

        string[] ids = [.. items.Select(item => item.Prosumer).OfType<string>()],
            keys = [.. items.Select(item => item.Nmi).OfType<string>().Select(Nmi.KeyOf)];
        var rows = await db.Set<ProsumerRow>()
            .IgnoreQueryFilters()
            .Where(row => EF.Parameter(ids).Contains(row.Id) || EF.Parameter(keys).Contains(row.MeterKey))
            .ToListAsync(ct);
        var (byId, byMeter) = (
            rows.ToDictionary(row => row.Id),
            rows.Where(row => row.MeterKey is not null).ToDictionary(row => row.MeterKey!)
        );
        List<MeteredSeries> parts = [];
        foreach (var (i, item) in items.Index())
        {
            if (
                (
                    item.Prosumer is null
                        ? byMeter.GetValueOrDefault(Nmi.KeyOf(item.Nmi!))
                        : byId.GetValueOrDefault(item.Prosumer)
                ) is
                { } prosumer
            )
                parts.Add(new(prosumer, $"$[{i}]", ReadingsOf(item)));
            else if (options.SkipsOthers)
                warnings.Add("These meters belong to no prosumer, and are left out", item.Prosumer ?? item.Nmi!);
            else
                faults.Add(
                    $"$[{i}].{(item.Prosumer is null ? "nmi" : "prosumer")}",
                    item.Prosumer is null ? Unknown(item.Nmi!) : $"There is no prosumer '{item.Prosumer}'."
                );
        }

        var series = parts
            .GroupBy(part => part.Prosumer.Id)
            .Select(own => Joined([.. own.OrderBy(part => part.Readings[0].Start)], options.AllowsGaps, faults))
            .ToList();
        Refuse.IfAny(faults);
        return new(series, ["json"], [], warnings);
    }

    private static string Unknown(string meter) =>
        $"No prosumer is registered with the meter {Channel.Quoted(meter)}. Give one that nmi, or leave such meters out with ?others=skip.";

    private static void Check(MeterReadings item, string path, Faults faults)
    {
        if (item.Prosumer is null == item.Nmi is null)
            faults.Add(path, "Give either prosumer or nmi.");
        else
            Ids.Check(item.Prosumer ?? item.Nmi!, $"{path}.{(item.Prosumer is null ? "nmi" : "prosumer")}", faults);

        Instants.Check(item.Start, $"{path}.start", faults);
        if (item.IntervalMinutes is not (>= 0.1 and <= 1440))
            faults.Add($"{path}.intervalMinutes", "It must be from 0.1 to 1440.");
        if (item.InjectionKw.Length == 0 || item.InjectionKw.Length * item.IntervalMinutes > 10 * 366 * 1440)
            faults.Add($"{path}.injectionKw", "Give at least one number, and at most ten years of them.");
        if (
            item.Quality is { } flags
            && (
                (flags.Length != 1 && flags.Length != item.InjectionKw.Length)
                || flags.AsSpan().ContainsAnyExcept("AFSE")
            )
        )
            faults.Add($"{path}.quality", "Give one of the letters A, F, S and E, or one for each interval.");
    }

    private static List<NetReading> ReadingsOf(MeterReadings item)
    {
        var (start, length) = (
            item.Start.UtcTicks,
            (long)Math.Round(item.IntervalMinutes * 60_000) * TimeSpan.TicksPerMillisecond
        );
        return
        [
            .. item.InjectionKw.Select(
                (kw, i) =>
                    new NetReading(
                        start + i * length,
                        start + (i + 1) * length,
                        kw,
                        item.Quality?[i % item.Quality.Length] ?? 'A'
                    )
            ),
        ];
    }

    private static MeteredSeries Joined(List<MeteredSeries> parts, bool allowsGaps, Faults faults)
    {
        foreach (var (before, part) in parts.Zip(parts.Skip(1)))
        {
            var (reached, start) = (before.Readings[^1].End, part.Readings[0].Start);
            var when =
                $"from {Instants.Text(new(Math.Min(reached, start), TimeSpan.Zero))} to {Instants.Text(new(Math.Max(reached, start), TimeSpan.Zero))}";
            if (start < reached)
                faults.Add(
                    $"{part.Place}.start",
                    $"'{part.Prosumer.Id}' has a duplicate {when}: {before.Place} covers that time too."
                );
            else if (start > reached && !allowsGaps)
                faults.Add(
                    $"{part.Place}.start",
                    $"'{part.Prosumer.Id}' has a gap {when}, after {before.Place}. If that is meant, add ?gaps=allow."
                );
        }

        return parts[0] with
        {
            Readings = [.. parts.SelectMany(part => part.Readings)],
        };
    }
}
