using MarketOperator.Api.Settings;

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
            .AddSingleton<Outbox>();
        services.AddHostedService<SecretResealing>().AddHostedService<Dispatcher>();
    }
}
