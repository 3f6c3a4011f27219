using MarketOperator.Api.Settings;
using MarketOperator.Api.Targets;

namespace MarketOperator.Api.Webhooks;

internal static class WebhooksSetup
{
    public static void AddWebhooks(this IServiceCollection services)
    {
        services.AddSingleton(provider => new AddressPolicy(
            provider.GetRequiredService<ServiceSettings>().Webhooks.Networks()
        ));
        services
            .AddSingleton(Dialer.Sockets)
            .AddSingleton<GuardedConnections>()
            .AddSingleton<SecretBox>()
            .AddSingleton<WebhookSender>()
            .AddSingleton<FeederTimelines>()
            .AddSingleton<Pusher>()
            .AddSingleton<Outbox>();
        services.AddHostedService<SecretResealing>().AddHostedService<Dispatcher>();
    }
}
