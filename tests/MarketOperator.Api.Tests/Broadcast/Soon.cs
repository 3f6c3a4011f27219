namespace MarketOperator.Api.Tests.Broadcast;

internal static class Soon
{
    /// <summary>Settings under which nothing waits long in real time, and some more.</summary>
    public static Dictionary<string, string?> Settings(params (string Name, string Value)[] more) =>
        more.Append((Name: "Events:PollSeconds", Value: "0.02"))
            .Append((Name: "Events:RecheckSeconds", Value: "0.1"))
            .ToDictionary(setting => $"MarketOperator:{setting.Name}", string? (setting) => setting.Value);

    /// <summary>A webhook's newest delivery, once it has had so many attempts.</summary>
    public static async Task<JsonNode> DeliveryAsync(this Client client, string webhook, int attempts) =>
        (
            await Eventually.UntilAsync(
                async () => (await client.Get($"{webhook}/deliveries").Is(200))["items"]![0]!,
                delivery => (int)delivery["attempts"]! >= attempts
            )
        ).DeepClone();
}
