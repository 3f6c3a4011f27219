using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;

namespace MarketOperator.Api.Feeders;

internal static class FeederImportApi
{
    public static void MapFeederImport(this RouteGroupBuilder feeders)
    {
        var import = feeders
            .MapPost("/import", ImportFeeder)
            .Queued()
            .WithSummary("Make a feeder of a network file")
            .WithDescription(
                "OpenDSS, MATPOWER, pandapower, or a table of lines as CSV or xlsx, alone or in a zip. Nothing is stored without `keep`. Read the `warnings`; the whole answer can be sent to `/v1/power-flow`."
            )
            .WithParameter(
                "keep",
                "`true` registers the feeder under its id, and keeps its loads to offer as customers.",
                "true",
                "false"
            )
            .WithBodyExample("lane", ExampleFeeder.Lane);
        foreach (var parameter in ImportParameter.All)
            import.WithParameter(parameter.Name, parameter.Description);
    }

    /// <summary>The operation itself, for any front end. What is wrong is thrown as a refusal.</summary>
    /// <param name="given">The text of each option.</param>
    public static async Task<ImportedNetwork> ImportAsync(
        Upload file,
        Func<ImportParameter, string?> given,
        CaseLimits limits,
        CancellationToken ct
    )
    {
        var faults = new Faults();
        var options = ImportParameter.Read(given, limits, (parameter, message) =>
            faults.Add($"?{parameter.Name}", message)
        );
        Refuse.IfAny(faults);
        try
        {
            return await Computation.RunAsync(
                () => NetworkImport.Read(file.Bytes, file.Name, options, file.Reserve),
                ct
            );
        }
        catch (ImportException refusal)
        {
            foreach (var fault in refusal.Faults)
            {
                var place =
                    string.IsNullOrEmpty(fault.File) ? file.Name
                    : fault.Line is { } line ? FormattableString.Invariant($"{fault.File}:{line}")
                    : fault.File;
                faults.Add(place, fault.Message);
            }
            throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
        }
    }

    private static async Task<ImportedNetwork> ImportFeeder(
        Upload file,
        HttpRequest request,
        ServiceSettings settings,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        // A misspelt limit would otherwise give a feeder that looks right.
        var (faults, names) = (
            new Faults(),
            ImportParameter.All.Select(parameter => parameter.Name).Append("keep").ToList()
        );
        foreach (var (name, values) in request.Query)
        {
            if (!names.Contains(name, StringComparer.OrdinalIgnoreCase))
                faults.Add($"?{name}", $"There is no such parameter. There are: {string.Join(", ", names)}.");
            else if (values.Count > 1)
                faults.Add($"?{name}", "This is given more than once.");
        }
        Refuse.IfAny(faults);
        var isKept = Flags.Read(request.Query["keep"], "?keep");
        var imported = await ImportAsync(file, parameter => request.Query[parameter.Name], settings.Limits, ct);
        if (isKept)
            await FeedersApi.StoreAsync(imported.Feeder, imported.Background, request.RequireConditions, db, clock, ct);
        return imported;
    }
}
