using System.Globalization;
using System.Text.RegularExpressions;
using Npgsql;

namespace MarketOperator.Api.Storage;

/// <summary>Reads a postgres:// URL by libpq's rules. No refusal repeats a value, since a password with a stray sign spills into any part.</summary>
internal static partial class PostgresUrl
{
    private const int DefaultPort = 5432;
    private const string Advice = "In a user name or password, write @ as %40, / as %2F, & as %26 and % as %25.";

    // Npgsql takes these only in its own letter case.
    private static readonly string[] AuthMethods = ["Password", "MD5", "GSS", "SSPI", "ScramSHA256", "None"];

    // Npgsql's keywords for libpq's. Null for what Npgsql lacks and only tunes a connection.
    private static readonly Dictionary<string, string?> Keywords = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["client_encoding"] = "Client Encoding",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslrootcert"] = "Root Certificate",
        ["gssencmode"] = "GSS Encryption Mode",
        ["channel_binding"] = "Channel Binding",
        ["require_auth"] = "Require Auth",
        ["krbsrvname"] = "Kerberos Service Name",
        ["target_session_attrs"] = "Target Session Attributes",
        ["load_balance_hosts"] = "Load Balance Hosts",
        ["keepalives"] = "TCP Keepalive",
        ["keepalives_idle"] = "TCP Keepalive Time",
        ["keepalives_interval"] = "TCP Keepalive Interval",
        ["keepalives_count"] = null,
        ["tcp_user_timeout"] = null,
        ["fallback_application_name"] = null,
        ["sslcompression"] = null,
        ["sslsni"] = null,
    };

    /// <summary>Any scheme counts, so that the wrong one gets a refusal that does not quote it.</summary>
    public static bool Is(string text) => text.Split('=', ';')[0].Contains("://", StringComparison.Ordinal);

    public static NpgsqlConnectionStringBuilder Read(string url)
    {
        var parameters = Split(url.Trim());
        var settings = new NpgsqlConnectionStringBuilder();
        SetServers(settings, Take("host"), Take("hostaddr"), Take("port"));
        if (parameters.GetValueOrDefault("sslrootcert") == "system")
        {
            parameters.Remove("sslrootcert");
            if (!parameters.TryAdd("sslmode", "verify-full") && parameters["sslmode"] != "verify-full")
                throw Fault("sslrootcert=system needs sslmode=verify-full.");
        }

        foreach (var (name, value) in parameters.Where(parameter => parameter.Value.Length > 0))
        {
            try
            {
                if (Keywords.GetValueOrDefault(name, name) is { } keyword)
                    settings[keyword] = Translate(name, value);
            }
            catch (Exception error) when (error is ArgumentException or FormatException or OverflowException)
            {
                throw Fault($"The value of its parameter {name} is not valid.");
            }
        }

        // Given a root certificate, libpq checks the server's against it. Npgsql would not.
        if (settings is { SslMode: SslMode.Require, RootCertificate: not null })
            settings.SslMode = SslMode.VerifyCA;
        return settings;

        string Take(string name) => parameters.Remove(name, out var value) ? value : "";
    }

    /// <summary>Everything under libpq's keywords. The query has the last word.</summary>
    private static Dictionary<string, string> Split(string url)
    {
        if (Parts().Match(url) is not { Success: true, Groups: var parts })
            throw Fault("It must begin with postgres:// or postgresql://.");
        if ((parts["servers"].Value + parts["dbname"].Value).Contains('@'))
            throw Fault($"It has an @ in its host or database. {Advice}");
        var servers = parts["servers"].Value.Split(',').Select(server => Server().Match(server)).ToList();
        if (!servers.All(server => server.Success))
            throw Fault("A host must be a name, an IPv4 address or an IPv6 address in brackets.");

        var parameters = new Dictionary<string, string>();
        foreach (var name in new[] { "user", "password", "dbname" })
            parameters[name] = Decode(parts[name].Value);
        foreach (var name in new[] { "host", "port" })
            parameters[name] = Decode(string.Join(',', servers.Select(server => server.Groups[name].Value)));

        var query = parts["query"].Value;
        var mayBeSecret = query.Contains('@');
        foreach (var pair in query.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (pair.Split('=').Select(Decode).ToArray() is not [var name, var value])
                throw Fault($"Each parameter must have one =, and any other written as %3D. {Advice}");
            if ((name, value) is ("ssl", "true") or ("requiressl", "1"))
                (name, value) = ("sslmode", "require");
            if (
                name != "hostaddr"
                && !Keywords.ContainsKey(name)
                && !new NpgsqlConnectionStringBuilder().ContainsKey(name)
            )
                throw Fault(
                    mayBeSecret ? $"A parameter is not supported. {Advice}" : $"The parameter {name} is not supported."
                );
            mayBeSecret |= name.EndsWith("password", StringComparison.OrdinalIgnoreCase);
            parameters[name] = value;
        }

        return parameters;
    }

    private static void SetServers(
        NpgsqlConnectionStringBuilder settings,
        string names,
        string addresses,
        string portList
    )
    {
        var hosts = Array.ConvertAll((addresses.Length > 0 ? addresses : names).Split(','), HostOrDefault);
        var ports = Array.ConvertAll(portList.Split(','), PortOrDefault);
        if (ports.Length > 1 && ports.Length != hosts.Length)
            throw Fault($"It has {ports.Length} ports for {hosts.Length} hosts.");
        if (hosts is [var only])
            (settings.Host, settings.Port) = (only, ports[0]);
        else
            settings.Host = string.Join(
                ',',
                hosts.Select((host, i) => $"{(host.Contains(':') ? $"[{host}]" : host)}:{ports[i % ports.Length]}")
            );
    }

    private static string HostOrDefault(string host) =>
        host.Length > 0 ? host
        : Environment.GetEnvironmentVariable("PGHOST") is { Length: > 0 } named ? named
        : OperatingSystem.IsWindows() ? "localhost"
        : Directory.Exists("/var/run/postgresql") ? "/var/run/postgresql"
        : "/tmp";

    private static int PortOrDefault(string port) =>
        (port.Length > 0 ? port : Environment.GetEnvironmentVariable("PGPORT")) is not { Length: > 0 } text
            ? DefaultPort
        : ushort.TryParse(text, CultureInfo.InvariantCulture, out var number) && number > 0 ? number
        : throw Fault($"A port must be a number from 1 to 65535. {Advice}");

    private static string Translate(string name, string value) =>
        (name, value) switch
        {
            ("sslmode", _) => value.Replace("-", "", StringComparison.Ordinal),
            ("require_auth", _) => AuthMethods.Aggregate(
                value.Replace("-", "", StringComparison.Ordinal),
                (list, method) => list.Replace(method, method, StringComparison.OrdinalIgnoreCase)
            ),
            ("keepalives", "0") or ("load_balance_hosts", "disable") => "false",
            ("keepalives", _) or ("load_balance_hosts", "random") => "true",
            ("client_encoding", "auto") => "UTF8",
            _ => value,
        };

    // A plus sign stays one, unlike in a form.
    private static string Decode(string text) =>
        BadEscape().IsMatch(text)
            ? throw Fault($"A % must be followed by two hexadecimal digits other than 00. {Advice}")
            : Uri.UnescapeDataString(text);

    private static FormatException Fault(string reason) =>
        new($"The URL in ConnectionStrings__Market cannot be read. {reason}");

    [GeneratedRegex(
        @"^postgres(ql)?://((?<user>[^:@/]*)(:(?<password>[^@/]*))?@)?(?<servers>[^/?]*)(/(?<dbname>[^?]*))?(\?(?<query>.*))?$",
        RegexOptions.IgnoreCase | RegexOptions.Singleline
    )]
    private static partial Regex Parts();

    [GeneratedRegex(@"^(\[(?<host>[^\]]+)\]|(?<host>[^:\[]*))(:(?<port>[^:]*))?$")]
    private static partial Regex Server();

    [GeneratedRegex("%(00|(?![0-9A-Fa-f]{2}))")]
    private static partial Regex BadEscape();
}
