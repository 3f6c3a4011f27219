using System.Text;
using MarketOperator.Api.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace MarketOperator.Api.Tests.WebConsole;

public sealed class StudyPageTests(Browser browser) : IClassFixture<Browser>
{
    private const string Hostile = "<img src=x onerror=alert(1)>";

    [Fact]
    public async Task A_study_is_refused_then_run_and_its_report_draws_by_itself()
    {
        await using var tab = await OpenAsync();
        await tab.Page.GetByLabel("Days", new() { Exact = true }).FillAsync("2");
        await tab.Page.GetByLabel("With solar (%)").FillAsync("200");
        await tab.ClickAsync(AriaRole.Button, "Run the study");
        await tab.ShowsAsync("With solar (%): 200 is out of range");

        await tab.Page.GetByLabel("With solar (%)").FillAsync("100");
        await tab.Page.GetByLabel("Thicker conductor").FillAsync("green=2; mill=3");
        await tab.ClickAsync(AriaRole.Button, "Run the study");
        await tab.ShowsAsync("2 times the conductor at green (1 line). 3 times the conductor at mill (1 line).");
        await ShowsFindingsAsync(tab.Page);

        var download = await tab.Page.RunAndWaitForDownloadAsync(() => tab.ClickAsync(AriaRole.Link, "report.html"));
        var report = await tab.Page.Context.NewPageAsync();
        await report.SetContentAsync(
            await File.ReadAllTextAsync(await download.PathAsync(), TestContext.Current.CancellationToken)
        );
        await ShowsFindingsAsync(report);

        static async Task ShowsFindingsAsync(IPage page)
        {
            await Expect(page.GetByRole(AriaRole.Rowheader, new() { Name = Hostile })).ToBeVisibleAsync();
            await Expect(page.Locator("#curtailed")).ToContainTextAsync("Market, changed");
            await Expect(page.Locator("main img")).ToHaveCountAsync(0);
        }
    }

    [Fact]
    public async Task A_cancelled_study_gives_up_its_turn()
    {
        await using var tab = await OpenAsync();
        await tab.Page.GetByLabel("Days", new() { Exact = true }).FillAsync("366");
        await tab.Page.GetByLabel("Tap (% of voltage)").FillAsync("-1");
        await tab.ClickAsync(AriaRole.Button, "Run the study");
        await tab.ShowsAsync("of 732 days cleared");

        await tab.ClickAsync(AriaRole.Button, "Cancel");

        await tab.ShowsAsync("Cancelled.");
        await Expect(tab.Page.Locator("#study-answer")).ToBeEmptyAsync();
        var queue = tab.Service.Services.GetRequiredService<StudyQueue>();
        while (queue.Running > 0)
            await Task.Delay(20, TestContext.Current.CancellationToken);
    }

    private async Task<Tab> OpenAsync()
    {
        var tab = await browser.NewTabAsync();
        await tab.SignInAsync("/console/study");
        await ChooseAsync("network", "From,To,R (ohm),X (ohm),kV\nkiosk,green,0.3,0.1,0.4\ngreen,mill,0.4,0.1,0.4\n");
        await ChooseAsync("customers", $"id,name,node\na,{Hostile},green\nb,Mill,mill\nc,Barn,mill\n");
        return tab;

        Task ChooseAsync(string field, string text) =>
            tab
                .Page.Locator($"input[name={field}]")
                .SetInputFilesAsync(
                    new FilePayload
                    {
                        Name = $"{field}.csv",
                        MimeType = "text/csv",
                        Buffer = Encoding.UTF8.GetBytes(text),
                    }
                );
    }
}
