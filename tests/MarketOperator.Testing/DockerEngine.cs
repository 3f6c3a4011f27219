using DotNet.Testcontainers.Configurations;

namespace MarketOperator.Testing;

public static class DockerEngine
{
    public const string SkipReason = "No Docker engine is running.";

    private static readonly Lazy<bool> Found = new(() =>
        IsConfigured() && TestcontainersSettings.OS.DockerEndpointAuthConfig is not null
    );

    /// <summary>Whether Testcontainers has an engine that answers.</summary>
    public static bool IsAvailable => Found.Value;

    // Testcontainers searches by connecting, so it is asked only where there is a sign of an engine.
    private static bool IsConfigured()
    {
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        string[] signs =
        [
            "/var/run/docker.sock",
            @"\\.\pipe\docker_engine",
            Path.Join(Environment.GetEnvironmentVariable("XDG_RUNTIME_DIR"), "docker.sock"),
            Path.Join(home, ".docker", "contexts"),
            Path.Join(home, ".testcontainers.properties"),
        ];
        return Environment.GetEnvironmentVariable("DOCKER_HOST") is { Length: > 0 } || signs.Any(Path.Exists);
    }
}
