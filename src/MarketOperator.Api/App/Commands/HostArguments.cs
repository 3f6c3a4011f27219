namespace MarketOperator.Api.Commands;

/// <summary>Tells settings, which go to the host's configuration, from a command's own arguments.</summary>
internal static class HostArguments
{
    // The host would take any name and ignore a misspelt one, so a name without a section must be one of its own.
    private static readonly HashSet<string> HostKeys = new(StringComparer.OrdinalIgnoreCase)
    {
        WebHostDefaults.ServerUrlsKey,
        WebHostDefaults.HttpPortsKey,
        WebHostDefaults.HttpsPortsKey,
        WebHostDefaults.PreferHostingUrlsKey,
        WebHostDefaults.EnvironmentKey,
        WebHostDefaults.ApplicationKey,
        WebHostDefaults.ContentRootKey,
        WebHostDefaults.WebRootKey,
        WebHostDefaults.DetailedErrorsKey,
        WebHostDefaults.ShutdownTimeoutKey,
        "AllowedHosts",
    };

    /// <summary>Takes out each --Section:Name and host key, with its value after "=" or in the next argument.</summary>
    public static (string[] Settings, string[] Others) Split(string[] args)
    {
        List<string> settings = [],
            others = [];
        for (var i = 0; i < args.Length; i++)
        {
            if (args[i] == "--")
                return ([.. settings], [.. others, .. args[i..]]);
            var parts = args[i].Split('=', 2);
            var isSetting =
                parts[0] is ['-', '-', .. var name]
                && (name.Contains(':') || HostKeys.Contains(name) || IsSectionMarker(parts));
            if (isSetting && parts.Length == 2)
                settings.Add(args[i]);
            else if (isSetting && i + 1 < args.Length && !args[i + 1].StartsWith("--", StringComparison.Ordinal))
                settings.Add($"{args[i]}={args[++i]}");
            else
                others.Add(args[i]);
        }

        return ([.. settings], [.. others]);

        // WebApplicationFactory passes "--Section=" beside each "--Section:Name=value".
        bool IsSectionMarker(string[] parts) =>
            parts is [_, ""] && args.Any(other => other.StartsWith($"{parts[0]}:", StringComparison.OrdinalIgnoreCase));
    }
}
