namespace MarketOperator.Api.WebConsole;

/// <summary>The console's addresses, with whatever users named escaped.</summary>
internal static class Links
{
    public const string Root = "/console";
    public const string SignIn = $"{Root}/sign-in";
    public const string SignOut = $"{Root}/sign-out";
    public const string Feeders = $"{Root}/feeders";
    public const string Aggregators = $"{Root}/aggregators";
    public const string Targets = $"{Root}/targets";
    public const string Readings = $"{Root}/readings";
    public const string Study = $"{Root}/study";
    public const string Import = $"{Root}/import";

    public static string Market(string market, string? page = null) =>
        $"{Root}/markets/{Uri.EscapeDataString(market)}{(page is null ? "" : "/")}{page}";

    public static string Prosumer(string market, string prosumer) =>
        Market(market, $"prosumers/{Uri.EscapeDataString(prosumer)}");

    public static string Feeder(string feeder) => $"{Feeders}/{Uri.EscapeDataString(feeder)}";

    public static string Customers(string feeder) => $"{Feeder(feeder)}/customers";

    public static string Devices(string feeder) => $"{Feeder(feeder)}/devices";

    public static string NewMarket(string feeder) => $"{Feeder(feeder)}/markets";

    public static string Customer(string prosumer, string? page = null) =>
        $"{Root}/customers/{Uri.EscapeDataString(prosumer)}{(page is null ? "" : "/")}{page}";

    public static string Entrance(string code, string destination) =>
        With($"{Root}/enter", ("code", code), ("to", destination));

    public static string With(string path, params (string Name, string? Value)[] query) =>
        path
        + QueryString.Create(
            query
                .Where(pair => !string.IsNullOrEmpty(pair.Value))
                .Select(pair => KeyValuePair.Create(pair.Name, pair.Value))
        );

    /// <summary>The address if it is a page of the console, and otherwise the first page.</summary>
    public static string Local(string? address) =>
        address?.StartsWith($"{Root}/", StringComparison.Ordinal) == true
        && address.All(letter => letter is > ' ' and <= '~')
            ? address
            : "/";
}
