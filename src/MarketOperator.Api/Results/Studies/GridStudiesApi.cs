using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settings;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;

namespace MarketOperator.Api.Studies;

/// <summary>Questions about the grid alone, with no bids.</summary>
internal static class GridStudiesApi
{
    public static void MapGridStudies(this RouteGroupBuilder studies)
    {
        studies
            .MapPost("/power-flow", RunPowerFlow)
            .WithSummary("Solve a feeder's AC power flow")
            .WithDescription("If there is no solution the answer is still 200, with `converged: false` and no figures.")
            .WithBodyExample(
                "lane",
                $$"""{ "feeder": {{ExampleFeeder.Lane}}, "background": [ { "node": "square", "loadKw": 30, "loadKvar": 10 }, { "node": "hill", "loadKw": -12 } ] }"""
            );
        studies
            .MapPost("/studies/envelopes", CompareEnvelopePolicies)
            .WithSummary("Allocate envelopes without a market, by each policy")
            .WithBodyExample(
                "lane",
                $$"""
                { "feeder": {{ExampleFeeder.Lane}}, "background": [ { "node": "square", "loadKw": [4, 12, 30] } ], "acSafe": true, "prosumers": [
                  { "id": "orchard", "node": "hill", "maxExportKw": 30, "maxImportKw": 30 }, { "id": "bakery", "node": "square", "maxExportKw": 10 } ] }
                """
            );
    }

    public static async Task<PowerFlowResult> RunPowerFlow(
        Body<PowerFlowQuery> body,
        ServiceSettings settings,
        CancellationToken ct
    )
    {
        var faults = new Faults();
        return await Computation.RunAsync(() => PowerFlow.Run(body.Document, settings.Limits, faults), ct)
            ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
    }

    public static async Task<EnvelopeComparison> CompareEnvelopePolicies(
        Body<EnvelopeQuery> body,
        string? detail,
        ServiceSettings settings,
        CancellationToken ct
    )
    {
        var (faults, withProsumers) = (new Faults(), Detail.WantsProsumers(detail));
        var comparison = await Computation.RunAsync(
            () => EnvelopeStudy.Run(body.Document, settings.Limits, settings.DefaultEngine(), faults, ct),
            ct
        ) ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
        return withProsumers
            ? comparison
            : new([.. comparison.Policies.Select(policy => policy with { Prosumers = null })]);
    }
}
