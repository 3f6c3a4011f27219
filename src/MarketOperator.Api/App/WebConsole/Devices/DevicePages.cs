using MarketOperator.Api.Feeders;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Sep2;
using MarketOperator.Api.Settings;
using MarketOperator.Api.WebConsole.Shell;

namespace MarketOperator.Api.WebConsole.Devices;

internal static class DevicePages
{
    public static void MapDevicePages(this RouteGroupBuilder console) =>
        console.MapGet("/feeders/{feeder}/devices", ListDevices);

    private static async Task<Page> ListDevices(
        string feeder,
        string? cursor,
        [AsParameters] PublicationReader reader,
        ServiceSettings settings,
        TimeProvider clock
    )
    {
        await reader.Db.LatestVersionAsync(feeder, reader.Aborted);
        var (page, here) = (
            await DevicesApi.ListDevices(feeder, new(cursor, "100"), reader, settings, clock),
            Links.Devices(feeder)
        );
        var pager = Parts.Pager(
            cursor is null ? null : here,
            page.Next is null ? null : Links.With(here, ("cursor", page.Next))
        );
        return new(
            $"Devices on {feeder}",
            FeederFrame.Of(feeder, here, DevicesView.Of([.. page.Items], settings.Sep2.IsOn, clock.GetUtcNow(), pager))
        )
        {
            IsLive = true,
        };
    }
}
