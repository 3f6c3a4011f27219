using System.Text.Json;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Planning;
using MarketOperator.Api.Settings;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Api.WebConsole.Planning;

/// <summary>A planner's study. It lives in one request, so nothing is kept, and it stops when the browser goes.</summary>
internal static class PlanningPages
{
    public const string Address = $"{Links.Root}/study";

    // Often enough for a progress bar, and for a proxy to see that the answer is alive.
    private static readonly TimeSpan Pulse = TimeSpan.FromMilliseconds(500);

    public static void MapPlanningPages(this RouteGroupBuilder console)
    {
        console.MapGet("/study", (HttpContext http) =>
            new Page("Study a feeder", PlanningView.Form(Forgery.TokenOf(http)))
        );
        console.MapPost("/study", RunStudy).Queued();
    }

    /// <summary>Of the field with this name. Any other path of a fault stays as it is.</summary>
    public static string LabelOf(string name) =>
        StudyParameter.All.FirstOrDefault(parameter => parameter.Name == name)?.Label
        ?? name.TrimStart('?') switch
        {
            "baseKv" => "Base voltage (kV)",
            "sourceVoltagePu" => "Source voltage (pu)",
            "minVoltagePu" => "Lowest voltage (pu)",
            "maxVoltagePu" => "Highest voltage (pu)",
            ("model" or "source" or "entry" or "id" or "customers" or "meters" or StudyIntake.MeterOptionsName)
            and var known => Show.Words(known),
            _ => name.StartsWith('?') ? $"Meter options, {name[1..]}=" : name,
        };

    private static async Task<IResult> RunStudy(HttpContext http, ServiceSettings settings, CancellationToken ct)
    {
        var (form, faults) = (await StudyForm.ReadAsync(http), new Faults());
        var intake = new StudyIntake(
            await ImportAsync(form, settings, ct),
            form.Files["customers"].FirstOrDefault(),
            [.. form.Files["meters"]],
            form.Given
        );
        if (await Computation.RunAsync(() => intake.Read(settings.Limits, faults), ct) is not { } study)
            throw Labelled(faults.Listed);

        var response = http.Response;
        (response.ContentType, response.Headers.CacheControl, response.Headers.XContentTypeOptions) = (
            "application/x-ndjson",
            "no-store",
            "nosniff"
        );
        response.Headers["X-Accel-Buffering"] = "no";
        var done = 0;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(
            ct,
            http.RequestServices.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping
        );
        var running = Computation.RunAsync(
            () => study.Run(settings.DefaultEngine(), () => Interlocked.Increment(ref done), stop.Token),
            stop.Token
        );
        try
        {
            do
            {
                await SendAsync(new { done = Volatile.Read(ref done), steps = study.Steps });
            } while (await Task.WhenAny(running, Task.Delay(Pulse, CancellationToken.None)) != running);
        }
        finally
        {
            // The turn in the study queue is given up only once the cores are free.
            await stop.CancelAsync();
            await Task.WhenAny(running);
        }
        var result = await running;
        await SendAsync(
            new
            {
                html = await StudyReport.RenderAsync(StudyView.Findings(result, intake.Warnings)),
                files = await StudyReport.FilesAsync(result, intake.Warnings, ct),
            }
        );
        return TypedResults.Empty;

        async Task SendAsync(object line)
        {
            await JsonSerializer.SerializeAsync(response.Body, line, JsonSerializerOptions.Web, ct);
            await response.WriteAsync("\n", ct);
            await response.Body.FlushAsync(ct);
        }
    }

    private static async Task<ImportedNetwork> ImportAsync(
        StudyForm form,
        ServiceSettings settings,
        CancellationToken ct
    )
    {
        var file = form.Files["network"].FirstOrDefault() ?? throw Labelled([new("Network", "Choose a network file.")]);
        try
        {
            if (form.Fields["model"].FirstOrDefault() is [_, ..] chosen)
                return await As(chosen);
            try
            {
                return await As("unbalanced");
            }
            catch (RefusalException refusal) when (refusal.Problem.Errors is [var fault, ..])
            {
                return StudyIntake.InPlaceOfPhases(await As("balanced"), $"{fault.Path}: {fault.Message}");
            }
        }
        catch (RefusalException refusal) when (refusal.Problem.Errors is [_, ..] errors)
        {
            throw Labelled(errors);
        }

        Task<ImportedNetwork> As(string model) =>
            FeederImportApi.ImportAsync(
                file,
                parameter => parameter.Name == "model" ? model : form.Fields[parameter.Name].FirstOrDefault(),
                settings.Limits,
                ct
            );
    }

    private static RefusalException Labelled(IEnumerable<Fault> faults)
    {
        var labelled = new Faults();
        foreach (var fault in faults)
            labelled.Add(LabelOf(fault.Path), fault.Message);
        return Refuse.With(StatusCodes.Status422UnprocessableEntity, labelled);
    }
}
