using MarketOperator.Api.Http;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;

namespace MarketOperator.Api.Access;

/// <summary>A route is the operator's alone unless it says otherwise, so none is open by accident.</summary>
internal static class Roles
{
    public const string Participants = "participants";

    public static void AddAccess(this IServiceCollection services)
    {
        services.AddSingleton(_ => new KeyDisplay(Console.Out));
        services
            .AddSingleton<OperatorKey>()
            .AddSingleton<StoredKeys>()
            .AddSingleton<OidcTokens>()
            .AddSingleton<Credentials>();
        services.AddRateLimits();
        services.AddHostedService(provider => provider.GetRequiredService<OperatorKey>());

        // AddAuthentication would also start data protection, which writes a key ring that nothing here uses.
        services.AddWebEncoders().AddAuthenticationCore(options => options.DefaultScheme = KeyAuthentication.Name);
        new AuthenticationBuilder(services).AddScheme<AuthenticationSchemeOptions, KeyAuthentication>(
            KeyAuthentication.Name,
            null
        );
        services
            .AddAuthorizationBuilder()
            .SetFallbackPolicy(
                new AuthorizationPolicyBuilder()
                    .RequireAuthenticatedUser()
                    .RequireAssertion(IsOperatorOrNoRoute)
                    .Build()
            )
            .AddPolicy(Participants, policy => policy.RequireRole(Caller.OperatorRole, Caller.AggregatorRole));
    }

    /// <summary>Lets aggregators in too. The handler must then confine each to its own rows.</summary>
    public static TBuilder AllowAggregators<TBuilder>(this TBuilder route)
        where TBuilder : IEndpointConventionBuilder => route.RequireAuthorization(Participants);

    // A mistyped route should answer 404 or 405 to an aggregator, and not 403.
    private static bool IsOperatorOrNoRoute(AuthorizationHandlerContext context) =>
        context.User.IsInRole(Caller.OperatorRole)
        || (context.Resource is HttpContext http && http.GetEndpoint() is not RouteEndpoint);
}
