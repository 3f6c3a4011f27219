using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Http;
using MarketOperator.Api.Metering;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.AspNetCore.Components;

namespace MarketOperator.Api.WebConsole.Meters;

/// <summary>The two uses of a meter file: as readings to settle by, and as the forecasts of an open market.</summary>
internal static class MeterFilePages
{
    public static void MapMeterFilePages(this RouteGroupBuilder console)
    {
        console.MapUpload("/readings", TakeReadingsAsync, (http, answer) =>
            Task.FromResult(new Page("Meter readings", MeterFileViews.Readings(Forgery.TokenOf(http), answer)))
        );
        console.MapUpload("/markets/{market}/forecasts", TakeForecastsAsync, ForecastsAsync);
    }

    private static async Task<RenderFragment> TakeReadingsAsync(Upload file, HttpContext http)
    {
        http.ActAs(HttpMethods.Post, "/v1/meter-readings");
        return MeterFileViews.Report(
            await ReadingsApi.PostMeterReadings(
                file,
                http.Request,
                http.Service<MarketDb>(),
                http.Service<TimeProvider>(),
                http.RequestAborted
            )
        );
    }

    private static async Task<RenderFragment> TakeForecastsAsync(Upload file, HttpContext http)
    {
        var market = http.Route("market");
        http.ActAs(HttpMethods.Post, $"/v1/markets/{market}/forecasts");
        return MeterFileViews.Report(
            market,
            await ForecastsApi.PostForecasts(
                market,
                file,
                http.Request,
                Caller.Operator,
                http.Service<ForecastIntake>(),
                http.RequestAborted
            )
        );
    }

    private static async Task<Page> ForecastsAsync(HttpContext http, RenderFragment? answer)
    {
        var scene = await http.Service<MarketScenes>()
            .OpenAsync(http.Route("market"), Caller.Operator, http.RequestAborted);
        return new(
            scene.Id,
            MarketFrame.Of(scene, "forecasts", MeterFileViews.Forecasts(scene, Forgery.TokenOf(http), answer))
        );
    }
}
