using System.Net;
using System.Net.Sockets;

namespace MarketOperator.Api.Webhooks;

/// <summary>Which addresses a webhook may reach: the public ones, and those in the networks that the operator allows.</summary>
internal sealed class AddressPolicy(IPNetwork[] allowed)
{
    public const string Refusal =
        "The address is not public, and the operator has not allowed its network (MarketOperator__Webhooks__AllowedNetworks).";

    private static readonly IPNetwork GlobalUnicast = IPNetwork.Parse("2000::/3");
    private static readonly IPNetwork Nat64 = IPNetwork.Parse("64:ff9b::/96");

    private static readonly IPNetwork[] Special = Array.ConvertAll<string, IPNetwork>(
        [
            "0.0.0.0/8",
            "127.0.0.0/8",
            "169.254.0.0/16", // This host and its link
            "10.0.0.0/8",
            "172.16.0.0/12",
            "192.168.0.0/16",
            "100.64.0.0/10", // Private, and carrier-grade NAT
            "168.63.129.16/32", // Azure's service for a machine's own agent
            "192.0.0.0/24",
            "2001::/23",
            "192.88.99.0/24",
            "2002::/16", // Protocols' own, with Teredo; 6to4
            "192.0.2.0/24",
            "198.51.100.0/24",
            "203.0.113.0/24",
            "2001:db8::/32",
            "3fff::/20",
            "198.18.0.0/15", // Documentation and benchmarks
            "224.0.0.0/3", // Multicast, reserved and broadcast
        ],
        IPNetwork.Parse
    );

    public bool Allows(IPAddress address)
    {
        var plain = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
        return IsPublic(plain) || allowed.Any(network => network.Contains(plain));
    }

    private static bool IsPublic(IPAddress address) =>
        Nat64.Contains(address)
            ? IsPublic(new IPAddress(address.GetAddressBytes().AsSpan(12)))
            : (address.AddressFamily == AddressFamily.InterNetwork || GlobalUnicast.Contains(address))
                && !Special.Any(network => network.Contains(address));
}
