using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace MarketOperator.Commands.Tests.Support;

internal sealed record Exit(int Code, string Output, string Error);

/// <summary>market-operator as a real process, in a folder of its own and without the settings of whoever runs the tests.</summary>
internal sealed class Tool : IDisposable
{
    private static readonly string[] SettingPrefixes =
    [
        "MarketOperator",
        "ConnectionStrings",
        "ASPNETCORE_",
        "Kestrel",
        "Serilog",
        "URLS",
        "DOTNET_URLS",
    ];

    private readonly StringBuilder output = new();
    private readonly Process process;
    private readonly Task<string> error;

    // Only so that a hang ends as a failure.
    private readonly CancellationTokenSource patience = new(TimeSpan.FromMinutes(5));

    public Tool(string[] args, Dictionary<string, string>? environment = null)
        : this("dotnet", [typeof(Program).Assembly.Location, .. args], environment) { }

    /// <summary>Another program, in the same surroundings.</summary>
    public Tool(string program, string[] args, Dictionary<string, string>? environment)
    {
        var start = new ProcessStartInfo(program, args)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Folder,
        };
        foreach (
            var name in start
                .Environment.Keys.Where(name =>
                    SettingPrefixes.Any(prefix => name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase))
                )
                .ToList()
        )
            start.Environment.Remove(name);
        start.Environment["TMPDIR"] = start.Environment["TMP"] = Directory.CreateDirectory(Temporary).FullName;
        start.Environment["MarketOperator__DataDirectory"] = Data;
        start.Environment["NO_COLOR"] = "1";
        start.Environment["GITHUB_ACTIONS"] = null;

        // It lives for seconds, so the JIT should compile again only what is really hot. Both numbers are hexadecimal.
        start.Environment["DOTNET_TC_CallCountingDelayMs"] = "100";
        start.Environment["DOTNET_TC_CallCountThreshold"] = "1000";
        foreach (var (name, value) in environment ?? [])
            start.Environment[name] = value;
        process = Process.Start(start)!;
        error = process.StandardError.ReadToEndAsync();
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("market-").FullName;

    public string Data => Path.Join(Folder, "data");

    public string Temporary => Path.Join(Folder, "tmp");

    public static async Task<Exit> RunAsync(
        string[] args,
        byte[]? input = null,
        Dictionary<string, string>? environment = null
    )
    {
        using var tool = new Tool(args, environment);
        await tool.process.StandardInput.BaseStream.WriteAsync(input);
        tool.process.StandardInput.Close();
        return await tool.ExitAsync();
    }

    /// <summary>Reads standard output up to the next line that matches, and gives the pattern's first group.</summary>
    public async Task<string> ReadAsync(string pattern)
    {
        while (await process.StandardOutput.ReadLineAsync(patience.Token) is { } line)
        {
            output.AppendLine(line);
            if (Regex.Match(line, pattern) is { Success: true } match)
                return match.Groups[1].Value;
        }

        throw new InvalidOperationException($"No line matched {pattern}:\n{output}{await error}");
    }

    /// <summary>The rest of standard output, for a process that writes too much to keep or runs for long.</summary>
    public async IAsyncEnumerable<string> LinesAsync()
    {
        while (await process.StandardOutput.ReadLineAsync() is { } line)
            yield return line;
    }

    /// <summary>The address that a starting service logs.</summary>
    public async Task<Uri> ListeningAsync() => new(await ReadAsync(@"Now listening on\W+(http://[\w.]+:\d+)"));

    public async Task<Exit> ExitAsync()
    {
        output.Append(await process.StandardOutput.ReadToEndAsync(patience.Token));
        await process.WaitForExitAsync(patience.Token);
        return new Exit(process.ExitCode, output.ToString(), await error);
    }

    public async Task<Exit> SignalAsync(string signal)
    {
        await SendAsync(signal);
        return await ExitAsync();
    }

    /// <summary>A signal that need not end it.</summary>
    public async Task SendAsync(string signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals.");
        using var kill = Process.Start(
            "sh",
            ["-c", "kill -s $0 $1", signal, process.Id.ToString(CultureInfo.InvariantCulture)]
        );
        await kill.WaitForExitAsync(patience.Token);
    }

    /// <summary>SIGKILL.</summary>
    public void Kill() => process.Kill();

    public void Dispose()
    {
        Kill();
        process.WaitForExit();
        process.Dispose();
        patience.Dispose();
        Directory.Delete(Folder, recursive: true);
    }
}
