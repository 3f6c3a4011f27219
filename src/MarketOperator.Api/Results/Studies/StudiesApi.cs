using MarketOperator.Api.Access;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settings;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Engines;

namespace MarketOperator.Api.Studies;

/// <summary>Questions that store nothing.</summary>
internal static class StudiesApi
{
    public static void MapStudies(this IEndpointRouteBuilder routes)
    {
        var studies = routes.MapGroup("").WithTags("Studies").Queued();
        studies
            .MapPost("/studies", RunStudy)
            .WithSummary("Clear a case")
            .WithDescription(
                "An infeasible case also answers 200, with its diagnosis. If the engine gives up or the audit does not pass, the answer is 422 with the reason."
            );
        studies
            .MapPost("/studies/comparison", CompareMechanisms)
            .WithSummary("Clear a case under each of the three mechanisms");
        studies
            .MapPost("/best-response", FindBestResponse)
            .WithSummary("Find a prosumer's best schedule at given prices")
            .AllowAggregators()
            .WithDescription("At a cleared market's prices, the payoff is that of the schedule it was given.");
        studies.MapGridStudies();
    }

    /// <summary>A study's result, cleared or infeasible. Anything else is thrown as a refusal.</summary>
    public static async Task<MarketResult> ClearAsync(
        MarketCase marketCase,
        IEngine solver,
        ServiceSettings settings,
        FallbackMeter fallbacks,
        CancellationToken ct
    )
    {
        var result = await Computation.RunAsync(
            () => Market.Clear(Validated(marketCase, settings), solver, ct).Result,
            ct
        );
        fallbacks.Record(result.Solver);
        RefuseFailure(result.Status, result.Failure);
        return result;
    }

    private static async Task<MarketResult> RunStudy(
        Body<MarketCase> body,
        string? engine,
        string? detail,
        ServiceSettings settings,
        FallbackMeter fallbacks,
        CancellationToken ct
    )
    {
        var (solver, withProsumers) = (Choose(engine, settings), Detail.WantsProsumers(detail));
        var result = await ClearAsync(body.Document, solver, settings, fallbacks, ct);
        return withProsumers ? result : result.PricesOnly();
    }

    private static Task<Comparison> CompareMechanisms(
        Body<MarketCase> body,
        string? engine,
        ServiceSettings settings,
        CancellationToken ct
    )
    {
        var solver = Choose(engine, settings);
        return Computation.RunAsync(() => Market.Compare(Validated(body.Document, settings), solver, ct), ct);
    }

    private static async Task<BestResponseResult> FindBestResponse(
        Body<BestResponseQuery> body,
        string? engine,
        Caller caller,
        ServiceSettings settings,
        CancellationToken ct
    )
    {
        var (solver, faults) = (Choose(engine, settings), new Faults());
        if (!caller.IsOperator)
            solver = EngineCatalog.Find(
                solver.Name,
                TimeSpan.FromSeconds(Math.Min(settings.TimeLimitSeconds, settings.Studies.AggregatorTurnSeconds))
            )!;

        // OR-Tools computes on after it is cancelled. An aggregator that leaves must not free its turn while it still uses a core.
        var stop = caller.IsOperator || solver.Name != "ortools" ? ct : CancellationToken.None;
        var result = await Computation.RunAsync(
            () => BestResponse.Find(body.Document, settings.Limits, solver, faults, stop),
            ct
        ) ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
        RefuseFailure(result.Status, result.Failure);
        return result;
    }

    private static ValidCase Validated(MarketCase marketCase, ServiceSettings settings)
    {
        var faults = new Faults();
        return ValidCase.From(marketCase, settings.Limits, faults)
            ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
    }

    private static IEngine Choose(string? engine, ServiceSettings settings) =>
        settings.FindEngine(engine)
        ?? throw Refuse.Invalid("?engine", $"The engines are: {string.Join(", ", EngineCatalog.Names)}.");

    private static void RefuseFailure(ResultStatus status, string? failure)
    {
        if (status == ResultStatus.Failed)
            throw Refuse.With(StatusCodes.Status422UnprocessableEntity, failure ?? "The engine gave up.");
    }
}
