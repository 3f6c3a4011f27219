using System.Security.Claims;
using System.Threading.RateLimiting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using Microsoft.AspNetCore.RateLimiting;

namespace MarketOperator.Api.Access;

/// <summary>
/// A token bucket for each credential, in this process. Only a credential that holds gets one, and the limiter drops
/// a bucket that has been full for a while, so made-up keys cost no memory.
/// </summary>
internal static class RateLimits
{
    private static readonly RateLimitPartition<string> Unlimited = RateLimitPartition.GetNoLimiter("");

    public static void AddRateLimits(this IServiceCollection services)
    {
        services.AddSingleton(provider =>
        {
            var settings = provider.GetRequiredService<ServiceSettings>().Access;
            return PartitionedRateLimiter.Create<HttpContext, string>(http => BucketOf(http.User, settings));
        });
        services.AddRateLimiter(_ => { });
        services
            .AddOptions<RateLimiterOptions>()
            .Configure<PartitionedRateLimiter<HttpContext>, ServiceSettings>(
                (options, limiter, settings) =>
                {
                    options.GlobalLimiter = limiter;
                    options.OnRejected = (rejected, _) => RefuseAsync(rejected.HttpContext, settings.Access);
                }
            );
    }

    private static RateLimitPartition<string> BucketOf(ClaimsPrincipal user, AccessSettings settings) =>
        user.FindFirstValue(Credential.AllowanceClaim) is { } allowance && RateOf(user, settings) is > 0 and var rate
            ? RateLimitPartition.GetTokenBucketLimiter(allowance, _ => new()
                {
                    ReplenishmentPeriod = TimeSpan.FromSeconds(1),
                    TokensPerPeriod = rate,
                    TokenLimit = rate * settings.BurstSeconds,
                    AutoReplenishment = false,
                })
            : Unlimited;

    private static int RateOf(ClaimsPrincipal user, AccessSettings settings) =>
        user.IsInRole(Caller.OperatorRole) ? settings.OperatorRequestsPerSecond : settings.AggregatorRequestsPerSecond;

    private static ValueTask RefuseAsync(HttpContext http, AccessSettings settings) =>
        new(
            http.Response.WriteProblemAsync(
                new()
                {
                    Status = StatusCodes.Status429TooManyRequests,
                    Detail =
                        $"This key has sent more requests than its limit of {RateOf(http.User, settings)} a second.",
                },
                retryAfterSeconds: 1
            )
        );
}
