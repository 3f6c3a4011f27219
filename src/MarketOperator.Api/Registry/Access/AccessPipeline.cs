using MarketOperator.Api.Studies;

namespace MarketOperator.Api.Access;

internal static class AccessPipeline
{
    /// <summary>All that can turn a request away before its body is read.</summary>
    public static void UseAccess(this WebApplication app)
    {
        app.UseAuthentication();
        app.UseRateLimiter();
        app.UseAuthorization();
        app.UseStudyQueue();
    }
}
