using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using Microsoft.AspNetCore.WebUtilities;

namespace MarketOperator.Api.Http;

/// <summary>Why a request was refused, as RFC 9457 describes it. A refused request stores nothing.</summary>
internal sealed record Problem
{
    public const string MediaType = "application/problem+json";

    /// <summary>Always about:blank: the status says what kind of problem it is.</summary>
    public string Type { get; } = "about:blank";

    public string Title => ReasonPhrases.GetReasonPhrase(Status);

    public required int Status { get; init; }

    public required string Detail { get; init; }

    /// <summary>The faults, up to 100. A path is a JSON path into the body, {name} for a part of the route, ?name for a query parameter, or file:line in an upload.</summary>
    public IReadOnlyList<Fault>? Errors { get; init; }

    /// <summary>For a bid that cannot be met on its own: the device, the interval and how much is missing.</summary>
    public IReadOnlyList<Cause>? Diagnosis { get; init; }
}
