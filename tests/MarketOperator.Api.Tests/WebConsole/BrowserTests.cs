using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace MarketOperator.Api.Tests.WebConsole;

public sealed class BrowserTests(Browser browser) : IClassFixture<Browser>
{
    [Fact]
    public async Task A_wrong_key_is_refused_and_a_right_one_leads_to_the_page_that_was_wanted()
    {
        await using var tab = await browser.NewTabAsync();
        await tab.SignInAsync("/console/feeders", "not-the-key");
        await tab.ShowsAsync("That key does not work");

        await tab.Page.GetByLabel("Key").FillAsync(Service.OperatorKey);
        await tab.ClickAsync(AriaRole.Button, "Sign in");

        await tab.ShowsAsync("Drop a network file here");
        Assert.Equal("", await tab.Page.EvaluateAsync<string>("document.cookie"));
        await tab.ClickAsync(AriaRole.Button, "Sign out");
        await Expect(tab.Page.GetByLabel("Key")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task A_dropped_network_is_previewed_with_its_warnings_and_then_registered()
    {
        await using var tab = await browser.NewTabAsync();
        await tab.SignInAsync("/console/feeders");

        await tab.Page.EvaluateAsync(
            """
            text => {
              const dataTransfer = new DataTransfer();
              dataTransfer.items.add(new File([text], "lane.csv"));
              document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
            }
            """,
            "From,To,R (ohm),X (ohm),Status,Load (kW)\nkiosk,green,0.02,0.01,closed,12\ngreen,mill,0.03,0.01,closed,8\nmill,kiosk,0.03,0.01,open,\n"
        );
        await tab.ShowsAsync("It cannot be imported");
        await tab.Page.GetByLabel("Base voltage (kV)").FillAsync("0.4");
        await tab.Page.GetByLabel("Id", new() { Exact = true }).FillAsync("lane");
        await tab.ClickAsync(AriaRole.Button, "Read again");

        await tab.ShowsAsync("20.0 kW");
        await tab.ShowsAsync("Open or out of service");
        await tab.ShowsAsync("mill", "#feeder");
        await tab.Service.Operator.Get("/v1/feeders/lane").Is(404);
        await tab.ClickAsync(AriaRole.Button, "Register this feeder");
        await tab.ShowsAsync("lane is registered");
        Assert.Equal(
            ["green", "mill"],
            (await tab.Service.Operator.Get("/v1/feeders/lane").Is(200))["lines"].Each("to")
        );
    }

    [Fact]
    public async Task Bids_and_the_result_appear_without_a_reload()
    {
        await using var list = await browser.NewTabAsync();
        await using var tab = await browser.NewTabAsync();
        await using var clerk = await browser.NewTabAsync();
        var day = await Day.OpenAsync(tab.Service);
        await list.SignInAsync("/");
        await tab.SignInAsync(PageOf(day));
        await clerk.SignInAsync(PageOf(day));
        await tab.ShowsAsync("Missing 2");
        await tab.Page.EvaluateAsync("window.isSameDocument = true");

        await day.BidAsync();
        await tab.ShowsAsync("Bids received 2");
        clerk.Page.Dialog += (_, dialog) => _ = dialog.AcceptAsync();
        await clerk.ClickAsync(AriaRole.Button, "Close the gate and clear");

        await tab.ShowsAsync("Audit Passed");
        await Expect(tab.Page.Locator("[data-figure]:has(.main-svg)")).ToHaveCountAsync(5);
        await tab.ShowsAsync("Locational pricing", "#incomes");
        await Expect(list.Page.GetByRole(AriaRole.Row, new() { Name = day.Id("day") })).ToContainTextAsync("Cleared");
        Assert.True(await tab.Page.EvaluateAsync<bool>("window.isSameDocument"));
    }

    [Fact]
    public async Task A_what_if_follows_the_fields_as_they_are_typed()
    {
        await using var tab = await browser.NewTabAsync();
        var day = await Day.OpenAsync(tab.Service);
        await day.BidAsync(Valley.SchoolBid().With("netSupplyKw", "-2"));
        await day.ClearAsync();
        await tab.SignInAsync($"{PageOf(day)}/what-if");

        await tab.Page.GetByLabel("Line to node").FillAsync("field");
        await tab.Page.GetByLabel("Its rating (kW)").FillAsync("10");
        await tab.ShowsAsync("0.4200 0.3400 −0.0800");
        await tab.Page.Keyboard.PressAsync("Backspace");

        await tab.ShowsAsync("Why it cannot clear");
        await tab.ShowsAsync("Limit that cannot be kept", "#feeder");
        await Expect(tab.Page.GetByLabel("Its rating (kW)")).ToBeFocusedAsync();
    }

    [Fact]
    public async Task The_slider_and_a_charts_numbers_work_by_keyboard_on_a_narrow_screen()
    {
        await using var tab = await browser.NewTabAsync();
        var day = await Day.OpenAsync(tab.Service);
        await day.BidAsync(Valley.SchoolBid().With("netSupplyKw", "[0, -2]"));
        await day.ClearAsync();
        await tab.Page.SetViewportSizeAsync(360, 720);
        await tab.SignInAsync($"{PageOf(day)}/feeder?interval=0");
        await tab.ShowsAsync("Energy costs 0.3800");

        await tab.Page.GetByRole(AriaRole.Slider).PressAsync("ArrowRight");
        await tab.ShowsAsync("Energy costs 0.4200");
        await Expect(tab.Page.GetByRole(AriaRole.Slider)).ToBeFocusedAsync();
        await tab.Page.GetByRole(AriaRole.Link, new() { Name = "Overview" }).PressAsync("Enter");
        await tab.ShowsAsync("Locational pricing", "#incomes");
        await tab.Page.Locator("#energy-price + details summary").PressAsync("Enter");

        await Expect(tab.Page.Locator("#energy-price + details td"))
            .ToHaveTextAsync(["10:00", "0.38", "11:00", "0.42"]);
        Assert.Equal(360, await tab.Page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
    }

    [Fact]
    public async Task An_aggregator_sees_its_own_prosumers_and_nothing_else()
    {
        await using var tab = await browser.NewTabAsync();
        var day = await Day.OpenAsync(tab.Service);
        await day.BidAsync();
        await day.ClearAsync();
        await tab.SignInAsync("/", day.OwnerKey);

        await tab.ClickAsync(AriaRole.Link, day.Id("day"));
        await tab.ShowsAsync("Your income 2.64");
        await Expect(tab.Page.Locator("nav a"))
            .ToHaveTextAsync(["Markets", "API", "Overview", "Your prosumers", "Settlement"]);
        await tab.ClickAsync(AriaRole.Link, "Your prosumers");
        await Expect(tab.Page.Locator("tbody a")).ToHaveTextAsync([day.Dairy]);
        await tab.ClickAsync(AriaRole.Link, day.Dairy);
        await tab.ShowsAsync("After trading, to obey", "#envelopes");

        Assert.Equal(404, (await tab.Page.GotoAsync($"{PageOf(day)}/prosumers/{day.School}"))!.Status);
        Assert.Equal(403, (await tab.Page.GotoAsync($"{PageOf(day)}/feeder"))!.Status);
    }

    [Fact]
    public async Task A_name_with_markup_is_text_in_pages_charts_and_tooltips()
    {
        const string Name = "<i>\"&amp;<img src=x>%{y}<a href='x'>";
        await using var tab = await browser.NewTabAsync();
        var day = await Day.OpenAsync(tab.Service);
        var quoted = JsonValue.Create(Name).ToJsonString();
        await day.Operator.Put("/v1/feeders/marked", Valley.Feeder("marked").With("lines.1.to", quoted)).Is(201);
        await day.Operator.Put(day.Market, day.Definition.With("feeder", "\"marked\"")).Is(200);
        foreach (
            var (prosumer, node, bid) in new[]
            {
                (Name, Name, Valley.DairyBid().With("devices.0.id", quoted)),
                ("plain", "town", Valley.SchoolBid()),
            }
        )
        {
            var registration = day.Registration("owner", "town")
                .With("feeder", "\"marked\"")
                .With("node", JsonValue.Create(node).ToJsonString());
            await day.Operator.Put($"/v1/prosumers/{Uri.EscapeDataString(prosumer)}", registration).Is(201);
            await day.Owner.Put($"{day.Market}/bids/{Uri.EscapeDataString(prosumer)}", bid).Is(201);
        }

        await day.ClearAsync();
        await tab.SignInAsync(PageOf(day));

        await tab.ShowsAsync($"Line from {Name}", "#line-prices");
        await tab.ShowsAsync(Name, "#incomes");
        await PointAsync("#incomes .bars .point >> nth=1", $"{Name}: 2.64", "#incomes");
        await PointAsync("#node-prices .nsewdrag", $"Node {Name}", "#node-prices");
        await tab.ClickAsync(AriaRole.Link, "Feeder");
        await tab.ShowsAsync($"The line from {Name} is full");
        await PointAsync("#feeder .scatterlayer .point >> nth=2", Name, "#feeder");
        await tab.ClickAsync(AriaRole.Link, "Prosumers");
        await tab.ClickAsync(AriaRole.Link, Name);
        await tab.ShowsAsync(Name, "#inputs");
        await Expect(tab.Page.Locator("main :is(i, img, svg a)")).ToHaveCountAsync(0);

        async Task PointAsync(string at, string text, string chart)
        {
            await tab.Page.Locator(at).HoverAsync(new() { Force = true });
            await tab.ShowsAsync(text, $"{chart} .hoverlayer");
            await Expect(tab.Page.Locator("main :is(i, img, svg a)")).ToHaveCountAsync(0);
        }
    }

    private static string PageOf(Day day) => $"/console/markets/{day.Id("day")}";
}
