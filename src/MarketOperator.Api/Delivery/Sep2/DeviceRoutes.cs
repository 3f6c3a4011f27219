using System.Xml.Linq;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Formats.Csip;
using Microsoft.AspNetCore.Http.Features;

namespace MarketOperator.Api.Sep2;

/// <summary>What a device may ask and tell. Its certificate alone says which device it is.</summary>
internal sealed partial class DeviceRoutes(
    DeviceStore store,
    ServiceSettings settings,
    TimeProvider clock,
    ILogger<DeviceRoutes> logger
)
{
    private const int LargestPage = 255;

    private long quietUntilMs;

    public void Map(WebApplication app)
    {
        app.Use(AdmitAsync);
        Get(DevicePaths.Capability, _ => DeviceResources.Capability());
        Get(DevicePaths.Time, call => call.Resources.Time());
        Get(DevicePaths.Devices, call => call.Resources.Devices(call.Slice));
        Get(DevicePaths.Device, call => call.Resources.Device());
        Get(DevicePaths.Assignments, call => call.Resources.Assignments(call.Slice));
        Get(DevicePaths.Assignment, call => call.Resources.Assignment());
        Get(DevicePaths.Programs, call => call.Resources.Programs(call.Device.Book, call.Slice));
        Get(DevicePaths.Program, call => call.Resources.Program(call.Device.Book));
        Get(DevicePaths.Default, call => call.Resources.Default(call.Device.Book));
        Get(DevicePaths.Controls, Poll);
        Get($"{DevicePaths.Controls}/{{mrid}}", call =>
            call.ControlOf(call.Mrid) is { } control ? call.Resources.Control(control) : null
        );
        Get(DevicePaths.Ders, call => DeviceResources.Ders(call.Slice));
        Get(DevicePaths.Der, _ => DeviceResources.Der());
        Get(DevicePaths.UsagePoints, call => call.Resources.UsagePoints(call.Device.Report.UsagePoints, call.Slice));
        Get($"{DevicePaths.UsagePoints}/{{mrid}}", call =>
            call.UsagePointOf(call.Mrid) is { } point ? call.Resources.UsagePoint(point) : null
        );

        Take(
            HttpMethods.Post,
            DevicePaths.Devices,
            (call, message) =>
                Task.FromResult(
                    call.IsOwn(message, "lFDI") ? call.Created(DevicePaths.Device) : StatusCodes.Status403Forbidden
                ),
            "EndDevice"
        );
        Take(
            HttpMethods.Put,
            DevicePaths.Ratings,
            (_, _) => Task.FromResult(StatusCodes.Status204NoContent),
            "DERCapability"
        );
        Take(
            HttpMethods.Put,
            DevicePaths.Settings,
            (_, _) => Task.FromResult(StatusCodes.Status204NoContent),
            "DERSettings"
        );
        Take(HttpMethods.Put, DevicePaths.Status, TakeStatusAsync, "DERStatus");
        Take(HttpMethods.Post, DevicePaths.Responses, TakeResponseAsync, "DERControlResponse", "Response");
        Take(HttpMethods.Post, DevicePaths.UsagePoints, TakeUsagePointAsync, "MirrorUsagePoint");
        Take(
            HttpMethods.Post,
            $"{DevicePaths.UsagePoints}/{{mrid}}",
            TakeReadingsAsync,
            "MirrorMeterReading",
            "MirrorMeterReadingList"
        );

        void Get(string path, Func<Call, XElement?> read) =>
            app.MapGet(path, http =>
                read(http.Features.GetRequiredFeature<Call>()) is { } found
                    ? WriteAsync(http, StatusCodes.Status200OK, found)
                    : Results.NotFound().ExecuteAsync(http)
            );

        void Take(string method, string path, Func<Call, DeviceMessage, Task<int>> take, params string[] roots) =>
            app.MapMethods(path, [method], async http =>
            {
                using var body = new MemoryStream();
                await http.Request.Body.CopyToAsync(body, http.RequestAborted);
                http.Response.StatusCode = await take(
                    http.Features.GetRequiredFeature<Call>(),
                    DeviceMessage.Read(body.ToArray(), roots)
                );
            });
    }

    private static async Task WriteAsync(HttpContext http, int status, XElement root)
    {
        var document = Sep.Document(root);
        (http.Response.StatusCode, http.Response.ContentType, http.Response.ContentLength) = (
            status,
            Sep.MediaType,
            document.Length
        );
        await http.Response.Body.WriteAsync(document, http.RequestAborted);
    }

    [LoggerMessage(LogLevel.Warning, "The certificate {Lfdi} is registered for no prosumer, and was refused")]
    private static partial void LogStranger(ILogger logger, string lfdi);

    [LoggerMessage(LogLevel.Error, "A device could not be answered")]
    private static partial void LogFailure(ILogger logger, Exception error);

    private async Task AdmitAsync(HttpContext http, RequestDelegate next)
    {
        try
        {
            var lfdi = Lfdi.Of(http.Connection.ClientCertificate!.RawDataMemory.Span);
            if (await store.FindAsync(lfdi) is { } device)
            {
                http.Features.Set(
                    new Call(
                        http,
                        device,
                        new(lfdi, settings.EnterpriseNumber, settings.Sep2.PollSeconds, clock.GetUtcNow())
                    )
                );
                await next(http);
                return;
            }

            http.Response.StatusCode = StatusCodes.Status403Forbidden;
            if (MayLog())
                LogStranger(logger, lfdi);
        }
        catch (Exception error) when (error is FormatException or BadHttpRequestException)
        {
            await WriteAsync(
                http,
                (error as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status400BadRequest,
                DeviceResources.Error(error is FormatException ? error.Message : "The body is too large, or cut short.")
            );
        }
        catch (Exception error) when (!http.Response.HasStarted && !http.RequestAborted.IsCancellationRequested)
        {
            // Never an empty list: the device keeps what it has, and asks again.
            http.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            if (MayLog())
                LogFailure(logger, error);
        }
    }

    // Thousands of devices may have the same trouble.
    private bool MayLog()
    {
        var (now, until) = (Environment.TickCount64, Volatile.Read(ref quietUntilMs));
        return now >= until && Interlocked.CompareExchange(ref quietUntilMs, now + 1000, until) == until;
    }

    private XElement Poll(Call call)
    {
        if (call.Slice.Start == 0)
            store.NotePoll(call.Device, call.Resources.Now);
        return call.Resources.Controls(call.Device.Book, call.Slice);
    }

    private async Task<int> TakeStatusAsync(Call call, DeviceMessage message)
    {
        var status = new DeviceStatus(
            call.Resources.Now,
            message.IsConnected(),
            message.Number("stateOfChargeStatus", "value") switch
            {
                null => null,
                >= 0 and <= 10_000 and var hundredths => hundredths / 1e4,
                _ => throw new FormatException("stateOfChargeStatus is in hundredths of a per cent, from 0 to 10000."),
            }
        );
        await store.ChangeAsync(call.Device, report => report with { Status = status });
        return StatusCodes.Status204NoContent;
    }

    private async Task<int> TakeResponseAsync(Call call, DeviceMessage message)
    {
        if (!call.IsOwn(message, "endDeviceLFDI"))
            return StatusCodes.Status403Forbidden;

        // One to a control that is forgotten is taken too, or the device would send it again and again.
        var status = Enum.GetValues<ResponseStatus>()
            .Cast<ResponseStatus?>()
            .FirstOrDefault(known => (long)known! == (message.Number("status") ?? 1))
            ?? ResponseStatus.Declined;
        if (call.ControlOf(message.Hex("subject")) is { } control)
            await store.ChangeAsync(call.Device, report =>
                report.With(
                    new Acknowledgement(
                        control.Mrid,
                        status,
                        call.Resources.Now,
                        DateTimeOffset.FromUnixTimeSeconds(control.Start),
                        DateTimeOffset.FromUnixTimeSeconds(control.End),
                        control.Limits.ExportW,
                        control.Limits.ImportW
                    )
                )
            );
        return StatusCodes.Status201Created;
    }

    private async Task<int> TakeUsagePointAsync(Call call, DeviceMessage message)
    {
        if (!call.IsOwn(message, "deviceLFDI"))
            return StatusCodes.Status403Forbidden;

        var known = call.UsagePointOf(message.Hex("mRID"));
        var point = message.UsagePoint(known);
        await KeepAsync(call, message, known, point);
        var created = call.Created($"{DevicePaths.UsagePoints}/{point.Mrid}");
        return known is null ? created : StatusCodes.Status204NoContent;
    }

    private async Task<int> TakeReadingsAsync(Call call, DeviceMessage message)
    {
        if (call.UsagePointOf(call.Mrid) is not { } known)
            return StatusCodes.Status404NotFound;
        await KeepAsync(call, message, known, message.WithSeries(known));
        return StatusCodes.Status201Created;
    }

    private Task KeepAsync(Call call, DeviceMessage message, UsagePoint? known, UsagePoint point) =>
        message.Readings(point, call.Resources.Now.ToUnixTimeSeconds()) is var readings
        && readings.Count == 0
        && point == known
            ? Task.CompletedTask
            : store.ChangeAsync(call.Device, report => report.With(point).With(readings));

    private sealed record Call(HttpContext Http, KnownDevice Device, DeviceResources Resources)
    {
        public string Mrid => ((string)Http.GetRouteValue("mrid")!).ToUpperInvariant();

        /// <summary>The standard's default is one item.</summary>
        public Slice Slice => new(Count("s") ?? 0, Math.Min(Count("l") ?? 1, LargestPage));

        public Control? ControlOf(string mrid) => Device.Book.Controls.FirstOrDefault(control => control.Mrid == mrid);

        public UsagePoint? UsagePointOf(string mrid) =>
            Device.Report.UsagePoints.FirstOrDefault(point => point.Mrid == mrid);

        public bool IsOwn(DeviceMessage message, string element) => message.Hex(element) == Device.Lfdi;

        public int Created(string path)
        {
            Http.Response.Headers.Location = path;
            return StatusCodes.Status201Created;
        }

        private int? Count(string name) =>
            Http.Request.Query[name] is [{ } text, ..]
                ? PageQuery.WholeNumber(text)
                    ?? throw new FormatException($"The parameter {name} must be a whole number.")
                : null;
    }
}
