using System.Security.Claims;

namespace MarketOperator.Api.Http;

/// <summary>Whose key a request carries.</summary>
/// <param name="Aggregator">Null for the operator.</param>
internal sealed record Caller(string? Aggregator)
{
    public const string OperatorRole = "operator";
    public const string AggregatorRole = "aggregator";

    public static Caller Operator { get; } = new(Aggregator: null);

    public bool IsOperator => Aggregator is null;

    public static ValueTask<Caller?> BindAsync(HttpContext http) => ValueTask.FromResult(Of(http));

    public static Caller? Of(HttpContext http) =>
        http.User.IsInRole(OperatorRole) ? Operator
        : http.User.FindFirstValue(ClaimTypes.NameIdentifier) is { } aggregator ? new Caller(aggregator)
        : null;

    public ClaimsPrincipal ToPrincipal(string scheme) =>
        new(
            new ClaimsIdentity(
                Aggregator is null
                    ? [new(ClaimTypes.Role, OperatorRole)]
                    : [new(ClaimTypes.Role, AggregatorRole), new(ClaimTypes.NameIdentifier, Aggregator)],
                scheme
            )
        );

    public bool MaySee(string owner) => IsOperator || owner == Aggregator;

    /// <summary>The rows that this caller may see. Ownership goes in the query, so a rival's row is never even loaded.</summary>
    public IQueryable<T> Own<T>(IQueryable<T> rows)
        where T : class, IOwned => IsOperator ? rows : rows.Where(row => row.AggregatorId == Aggregator);
}

/// <summary>A row that only the operator and one aggregator may see.</summary>
internal interface IOwned
{
    string AggregatorId { get; }
}
