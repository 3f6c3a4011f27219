using System.Text;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>The operator's guide from end to end, by clicks and uploads alone. The guide works its figures out by hand.</summary>
public sealed class JourneyTests(Browser browser) : IClassFixture<Browser>
{
    private const string Cottage = "Rose <img src=x onerror=alert(1)> Cottage";

    [Fact]
    public async Task An_empty_service_gets_from_a_network_file_to_a_statement()
    {
        await using var tab = await browser.NewTabAsync();
        tab.Page.Dialog += (_, dialog) => _ = dialog.AcceptAsync();
        await tab.SignInAsync("/");

        await SetUpAsync(tab);
        await ClearAsync(tab);
        await SettleAsync(tab);

        await tab.ClickAsync(AriaRole.Link, "The Old Mill");
        await tab.ShowsAsync("The line to mill was full for 4 h.");
        await tab.ShowsAsync("It curtailed 16.00 kWh. 15 Jan 10:00–14:00");
        await tab.ShowsAsync("It earns 1.20");

        await tab.ClickAsync(AriaRole.Link, "lane");
        await tab.ClickAsync(AriaRole.Link, Cottage);
        await tab.ClickAsync(AriaRole.Link, "Statement");
        await tab.ShowsAsync("You pay 12.35");
        await tab.ShowsAsync("Taken from the grid 48.0");
        await tab.ShowsAsync("Month −12.40 0.00 0.00 0.05 −12.35");
        await tab.Page.EmulateMediaAsync(new() { Media = Media.Print });
        await Expect(tab.Page.Locator("header")).ToBeHiddenAsync();
        await Expect(tab.Page.GetByRole(AriaRole.Heading, new() { Name = Cottage })).ToBeVisibleAsync();
        await tab.Page.EmulateMediaAsync(new() { Media = Media.Screen });

        await tab.ClickAsync(AriaRole.Link, "Markets");
        await tab.ClickAsync(AriaRole.Link, "Breaches: 1");
        await tab.ShowsAsync("lane-2030-01-15 Cleared Limit broken as metered Breaches");
    }

    private static async Task SetUpAsync(Tab tab)
    {
        await tab.ClickAsync(AriaRole.Link, "add an aggregator");
        await FillAsync(tab, ("Id", "valley"), ("Name", "Valley Energy"));
        await tab.ClickAsync(AriaRole.Button, "Add or rename");
        await tab.ClickAsync(AriaRole.Button, "Issue a key");
        await tab.Service.As(await tab.Page.Locator("#secret").InnerTextAsync()).Get("/v1/markets").Is(200);

        await tab.ClickAsync(AriaRole.Link, "Feeders");
        await FillAsync(tab, ("Id", "lane"), ("Base voltage (kV)", "0.4"));
        await tab.Page.GetByRole(AriaRole.Combobox).SelectOptionAsync("balanced");
        await UploadAsync(tab, "network.csv", "Register this feeder");
        await tab.ShowsAsync("lane is registered");
        await tab.ClickAsync(AriaRole.Link, "Customers");
        await tab.Page.GetByRole(AriaRole.Combobox).SelectOptionAsync("valley");
        await UploadAsync(tab, "customers.csv", "Store the customers");
        await tab.ShowsAsync("The sheet is stored 2 new");
    }

    private static async Task ClearAsync(Tab tab)
    {
        await tab.ClickAsync(AriaRole.Link, "Open a market");
        await FillAsync(tab, ("Time zone", "Sydney"), ("Interval (minutes)", "60"), ("Day", "2030-01-15"));
        await tab.ClickAsync(AriaRole.Button, "Open the market");
        await tab.ShowsAsync("no such zone");
        await FillAsync(tab, ("Time zone", "Australia/Sydney"));
        await tab.ClickAsync(AriaRole.Button, "Open the market");

        await tab.ClickAsync(AriaRole.Link, "Forecasts");
        await UploadAsync(tab, "forecast.csv", "Store the forecasts");
        await tab.ShowsAsync("The forecasts are stored");
        await tab.ClickAsync(AriaRole.Link, "Overview");
        await tab.ClickAsync(AriaRole.Button, "Close the gate and clear");
        await tab.ShowsAsync("Audit Passed");
    }

    private static async Task SettleAsync(Tab tab)
    {
        await tab.ClickAsync(AriaRole.Link, "Settlement");
        await tab.ClickAsync(AriaRole.Button, "Settle");
        await tab.ShowsAsync("cottage", "[role=alert]");

        await tab.ClickAsync(AriaRole.Link, "meter readings");
        await UploadAsync(tab, "readings.csv", "Store the readings");
        await tab.ShowsAsync("The readings are stored");
        await tab.ClickAsync(AriaRole.Link, "Markets");
        await tab.ClickAsync(AriaRole.Link, "lane-2030-01-15");
        await tab.ClickAsync(AriaRole.Link, "Settlement");
        await tab.ClickAsync(AriaRole.Button, "Settle");
        await tab.ShowsAsync("Left their envelopes 1 of 2");
    }

    private static async Task FillAsync(Tab tab, params (string Label, string Text)[] fields)
    {
        foreach (var (label, text) in fields)
            await tab.Page.GetByLabel(label, new() { Exact = true }).FillAsync(text);
    }

    private static async Task UploadAsync(Tab tab, string file, string button)
    {
        var text = await File.ReadAllTextAsync(Path.Join(AppContext.BaseDirectory, "first-bill", file));
        await tab.Page.WaitForLoadStateAsync();
        await tab
            .Page.Locator("[type=file]")
            .SetInputFilesAsync(
                new FilePayload
                {
                    Name = file,
                    MimeType = "text/csv",
                    Buffer = Encoding.UTF8.GetBytes(text.Replace("Rose Cottage", Cottage)),
                }
            );
        await tab.ClickAsync(AriaRole.Button, button);
    }
}
