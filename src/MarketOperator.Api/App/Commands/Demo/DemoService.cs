using System.Runtime.InteropServices;
using System.Security.Cryptography;
using MarketOperator.Api.WebConsole;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.AspNetCore.Connections;

namespace MarketOperator.Api.Commands.Demo;

/// <summary>The real service on a throw-away database, with a key of its own, whatever the user's settings say.</summary>
internal sealed class DemoService : IAsyncDisposable
{
    private const string UsualAddress = "http://127.0.0.1:5080";
    private const string AnyFreePort = "http://127.0.0.1:0";

    private readonly DirectoryInfo data = Directory.CreateTempSubdirectory("market-operator-demo-");
    private WebApplication? app;
    private PosixSignalRegistration? hangUp;

    public string Key { get; } = RandomNumberGenerator.GetHexString(32, lowercase: true);

    /// <summary>Whether the address that was asked for was taken.</summary>
    public bool Moved { get; private set; }

    /// <summary>Set by Ctrl+C and its kin.</summary>
    public CancellationToken Stopping => app!.Lifetime.ApplicationStopping;

    /// <returns>An address at which this machine reaches it.</returns>
    public async Task<Uri> StartAsync(string[] settings)
    {
        try
        {
            app = await ServiceStart.StartAsync(settings, Configure);
        }
        catch (IOException error) when (error.InnerException is AddressInUseException)
        {
            Moved = true;
            app = await ServiceStart.StartAsync(settings, Configure);
        }

        // Closing the terminal must also remove the data.
        hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            app.Lifetime.StopApplication();
        });
        var address = new UriBuilder(app.Urls.First());
        if (address.Host is "0.0.0.0" or "[::]")
            address.Host = "127.0.0.1";
        return address.Uri;
    }

    /// <summary>A path that signs its first visitor in as the operator, and shows the market.</summary>
    public async Task<string> ConsoleLinkAsync()
    {
        await using var scope = app!.Services.CreateAsyncScope();
        return Links.Entrance(
            await scope.ServiceProvider.GetRequiredService<Sessions>().InviteAsync(Key, Stopping),
            Links.Market(DemoDay.Id)
        );
    }

    public async ValueTask DisposeAsync()
    {
        if (app is not null)
        {
            await app.StopAsync();
            await app.DisposeAsync();
        }

        data.Delete(recursive: true);
        hangUp?.Dispose();
    }

    private void Configure(WebApplicationBuilder builder) =>
        builder.Configuration.AddInMemoryCollection(
            new Dictionary<string, string?>
            {
                [WebHostDefaults.ServerUrlsKey] =
                    Moved ? AnyFreePort
                    : builder.Configuration[WebHostDefaults.ServerUrlsKey] is { Length: > 0 } given ? given
                    : UsualAddress,
                ["ConnectionStrings:Market"] = "",
                ["MarketOperator:DataDirectory"] = data.FullName,
                ["MarketOperator:OperatorKey"] = Key,
                ["Serilog:MinimumLevel:Default"] = "Warning",
            }
        );
}
