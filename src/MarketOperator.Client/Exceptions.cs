using System.Net;

namespace MarketOperator.Client;

/// <summary>A call did not succeed. Thrown as it is for an answer that no narrower type describes.</summary>
public class MarketOperatorException(string message, Exception? inner = null) : Exception(message, inner)
{
    /// <summary>Null if no answer came.</summary>
    public HttpStatusCode? Status { get; set; }

    /// <summary>Each fault in the request, with its place.</summary>
    public IReadOnlyList<Fault> Faults { get; set; } = [];

    /// <summary>Why a bid or a market cannot be met.</summary>
    public IReadOnlyList<Cause> Diagnosis { get; set; } = [];

    /// <summary>How long the service asked to be left alone.</summary>
    public TimeSpan? RetryAfter { get; set; }

    /// <summary>An attempt at this change went without a clear answer, so it may have been stored all the same. Read it back to know.</summary>
    public bool MayHaveBeenStored { get; set; }
}

/// <summary>400, 413, 415 or 422: see the faults and the diagnosis.</summary>
public sealed class InvalidRequestException(string message) : MarketOperatorException(message);

/// <summary>401 or 403.</summary>
public sealed class AccessDeniedException(string message) : MarketOperatorException(message);

/// <summary>404: not there, or not yours.</summary>
public sealed class NotFoundException(string message) : MarketOperatorException(message);

/// <summary>409: the market's state or gate does not allow it. 412: another version stands.</summary>
public sealed class ConflictException(string message) : MarketOperatorException(message);

/// <summary>408, 429, 502, 503, 504 or no answer, after any retries. A later call may succeed.</summary>
public sealed class UnavailableException(string message, Exception? inner = null)
    : MarketOperatorException(message, inner);

/// <summary>The market is infeasible, failed or cancelled. The operator may yet reopen one of the first two, or clear it again.</summary>
public sealed class MarketNotClearedException : MarketOperatorException
{
    public MarketNotClearedException(Market market)
        : base(
            string.Join(
                ' ',
                [
                    $"The market '{market.Id}' has no prices: its state is {market.State}.",
                    .. (market.Diagnosis ?? []).Select(cause => cause.Message),
                ]
            )
        ) => (Market, Diagnosis) = (market, market.Diagnosis ?? []);

    public Market Market { get; }
}

/// <summary>A request to a webhook's address was not signed with its secret, or not lately.</summary>
public sealed class InvalidSignatureException(string message) : Exception(message);
