using System.Net;
using System.Net.Sockets;

namespace MarketOperator.Api.Webhooks;

/// <summary>The two things that webhooks ask of the network.</summary>
internal sealed record Dialer(
    Func<string, CancellationToken, Task<IPAddress[]>> ResolveAsync,
    Func<IPEndPoint, CancellationToken, Task<Stream>> ConnectAsync
)
{
    public static Dialer Sockets { get; } = new(Dns.GetHostAddressesAsync, async (target, ct) =>
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            try
            {
                await socket.ConnectAsync(target, ct);
                return new NetworkStream(socket, ownsSocket: true);
            }
            catch
            {
                socket.Dispose();
                throw;
            }
        });
}

/// <summary>Connects only to an address that it has just checked, so a name cannot come to mean another between the check and the connection.</summary>
internal sealed class GuardedConnections(AddressPolicy policy, Dialer dialer)
{
    private static readonly TimeSpan PatienceForOneOfMany = TimeSpan.FromSeconds(3);

    public SocketsHttpHandler CreateHandler(TimeSpan timeout) =>
        new()
        {
            ConnectCallback = (context, ct) => ConnectAsync(context.DnsEndPoint, ct),
            ConnectTimeout = timeout,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            AllowAutoRedirect = false,
            UseCookies = false,

            // Through a proxy, the address that is checked would be the proxy's.
            UseProxy = false,

            // No trace headers for receivers, and no URLs in traces.
            ActivityHeadersPropagator = null,
        };

    private async ValueTask<Stream> ConnectAsync(DnsEndPoint target, CancellationToken ct)
    {
        var found = IPAddress.TryParse(target.Host, out var literal)
            ? [literal]
            : await dialer.ResolveAsync(target.Host, ct);
        var allowed = Array.FindAll(found, policy.Allows);
        if (allowed.Length == 0)
            throw found.Length == 0
                ? new SocketException((int)SocketError.HostNotFound)
                : new RefusedAddressException();

        foreach (var address in allowed[..^1])
        {
            using var patience = CancellationTokenSource.CreateLinkedTokenSource(ct);
            patience.CancelAfter(PatienceForOneOfMany);
            try
            {
                return await dialer.ConnectAsync(new(address, target.Port), patience.Token);
            }
            catch (Exception error)
                when (error is SocketException or OperationCanceledException && !ct.IsCancellationRequested)
            {
                // The next address may answer.
            }
        }

        return await dialer.ConnectAsync(new(allowed[^1], target.Port), ct);
    }
}

internal sealed class RefusedAddressException() : Exception(AddressPolicy.Refusal);
