using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>An installed Chromium, headless, and a service on loopback for it. Both start with the first test.</summary>
public sealed class Browser : IAsyncDisposable
{
    private const string Variable = "MARKET_OPERATOR_TEST_BROWSER";

    // Only so that a hang ends.
    private const int PatienceMs = 120_000;

    private static readonly string[] Names = ["chromium", "google-chrome", "chromium-browser", "microsoft-edge"];

    private (Store Store, Service Service, IPlaywright Driver, IBrowser Chromium)? started;

    public async ValueTask DisposeAsync()
    {
        if (started is not var (store, service, driver, chromium))
            return;
        await chromium.DisposeAsync();
        driver.Dispose();
        await service.DisposeAsync();
        store.Dispose();
    }

    /// <summary>With cookies of its own.</summary>
    internal async Task<Tab> NewTabAsync()
    {
        var (_, service, _, chromium) = started ??= await StartAsync();
        var context = await chromium.NewContextAsync(new() { BaseURL = service.ClientOptions.BaseAddress.ToString() });
        context.SetDefaultTimeout(PatienceMs);
        return new(await context.NewPageAsync(), service);
    }

    private static async Task<(Store, Service, IPlaywright, IBrowser)> StartAsync()
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var program = Environment.GetEnvironmentVariable(Variable)
            ?? Names.SelectMany(name => folders.Select(folder => Path.Join(folder, name))).FirstOrDefault(File.Exists);
        Assert.SkipWhen(
            program is null,
            $"No browser: put chromium on the PATH, or set {Variable} to the path of Chromium, Chrome or Edge."
        );

        Assertions.SetDefaultExpectTimeout(PatienceMs);
        var driver = await Playwright.CreateAsync();

        // No name resolves, so neither the browser nor a page can reach beyond loopback.
        var chromium = await driver.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = program,
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--no-proxy-server",
                    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                ],
            }
        );
        var store = await Store.NewAsync(Database.Sqlite);
        var service = new Service(store) { Listens = true };
        service.UseKestrel(kestrel => kestrel.Listen(System.Net.IPAddress.Loopback, 0));
        service.StartServer();
        return (store, service, driver, chromium);
    }
}

/// <summary>A page that must end without a script's error, a breach of its content policy, or a request to another host or with a key.</summary>
internal sealed class Tab : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> faults = [];
    private readonly ConcurrentQueue<string> requested = [];
    private string key = Service.OperatorKey;

    public Tab(IPage page, Service service)
    {
        (Page, Service) = (page, service);
        page.PageError += (_, error) => faults.Enqueue(error);
        page.Request += (_, request) => requested.Enqueue(request.Url);
        page.Console += (_, message) =>
        {
            if (
                message.Type == "error"
                && !message.Text.Contains("responded with a status of 4", StringComparison.Ordinal)
            )
                faults.Enqueue(message.Text);
        };
    }

    public IPage Page { get; }

    public Service Service { get; }

    /// <summary>By keyboard alone.</summary>
    public async Task SignInAsync(string path, string key = Service.OperatorKey)
    {
        await Page.GotoAsync(path);
        await Assertions.Expect(Page.GetByLabel("Key")).ToBeFocusedAsync();
        await Page.Keyboard.TypeAsync(this.key = key);
        await Page.Keyboard.PressAsync("Enter");

        // Waiting for an address can miss a navigation that is already under way.
        await Assertions.Expect(Page.Locator("header button, [role=alert]")).ToBeVisibleAsync();
        await Page.EvaluateAsync(
            "() => document.readyState === 'complete' || new Promise(resume => addEventListener('load', () => resume(true)))"
        );
    }

    public Task ShowsAsync(string text, string part = "main") =>
        Assertions.Expect(Page.Locator(part)).ToContainTextAsync(text, new() { UseInnerText = part == "main" });

    public Task ClickAsync(AriaRole role, string name) =>
        Page.GetByRole(role, new() { Name = name, Exact = true }).ClickAsync();

    public async ValueTask DisposeAsync()
    {
        await Page.Context.DisposeAsync();
        Assert.Empty(faults);
        Assert.All(requested, url =>
            Assert.True(
                url.StartsWith(Service.ClientOptions.BaseAddress.ToString(), StringComparison.Ordinal)
                    && !url.Contains(key, StringComparison.Ordinal),
                url
            )
        );
    }
}
