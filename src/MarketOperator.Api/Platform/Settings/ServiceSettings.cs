using MarketOperator.Core.Cases;
using MarketOperator.Core.Solving;
using MarketOperator.Engines;

namespace MarketOperator.Api.Settings;

/// <summary>The settings under MarketOperator, which as environment variables read MarketOperator__Name.</summary>
internal sealed class ServiceSettings
{
    private const string Section = "MarketOperator";

    private static readonly string[] Roles = ["all", "api", "worker"];

    /// <summary>Whether this process answers requests, works by the clock, or does both.</summary>
    public string Role { get; init; } = "all";

    public string? DataDirectory { get; init; }

    public string? OperatorKey { get; init; }

    public string Engine { get; init; } = EngineCatalog.DefaultName;

    public double TimeLimitSeconds { get; init; } = 600;

    /// <summary>After decompression.</summary>
    public int MaxRequestBytes { get; init; } = 256 << 20;

    /// <summary>The operator's IANA Private Enterprise Number, for the ids of CSIP-AUS.</summary>
    public uint EnterpriseNumber { get; init; }

    public CaseLimits Limits { get; init; } = new();

    public AccessSettings Access { get; init; } = new();

    public ClearingSettings Clearing { get; init; } = new();

    public StudiesSettings Studies { get; init; } = new();

    public RetentionSettings Retention { get; init; } = new();

    public Sep2Settings Sep2 { get; init; } = new();

    public EventsSettings Events { get; init; } = new();

    public WebhooksSettings Webhooks { get; init; } = new();

    internal bool IsApi => !Role.Equals("worker", StringComparison.OrdinalIgnoreCase);

    internal bool IsWorker => !Role.Equals("api", StringComparison.OrdinalIgnoreCase);

    /// <summary>Refuses a setting that it does not know: a misspelt limit must not go unnoticed.</summary>
    public static ServiceSettings From(IConfiguration configuration)
    {
        var settings = configuration
            .GetSection(Section)
            .Get<ServiceSettings>(binder => binder.ErrorOnUnknownConfiguration = true)
            ?? new();
        Require(
            Roles.Contains(settings.Role, StringComparer.OrdinalIgnoreCase),
            nameof(Role),
            $"one of {string.Join(", ", Roles)}"
        );
        Require(settings.TimeLimitSeconds is > 0 and <= 86_400, nameof(TimeLimitSeconds), "above 0 and at most 86400");
        Require(settings.MaxRequestBytes is > 0 and <= 1 << 30, nameof(MaxRequestBytes), "from 1 to 1073741824");
        Require(settings.FindEngine() is not null, nameof(Engine), $"one of {string.Join(", ", EngineCatalog.Names)}");
        foreach (var limit in configuration.GetSection($"{Section}:{nameof(Limits)}").GetChildren())
            Require(configuration.GetValue<long>(limit.Path) > 0, $"{nameof(Limits)}__{limit.Key}", "at least 1");
        Require(nameof(Access), settings.Access.Faults());
        Require(nameof(Clearing), settings.Clearing.Faults());
        Require(nameof(Studies), settings.Studies.Faults());
        Require(nameof(Retention), settings.Retention.Faults());
        Require(nameof(Sep2), settings.Sep2.Faults());
        Require(nameof(Events), settings.Events.Faults());
        Require(nameof(Webhooks), settings.Webhooks.Faults());
        return settings;
    }

    /// <summary>The engine of that name, or else the configured one.</summary>
    public IEngine? FindEngine(string? name = null) =>
        EngineCatalog.Find(name ?? Engine, TimeSpan.FromSeconds(TimeLimitSeconds));

    public IEngine DefaultEngine() => FindEngine()!;

    private static void Require(string group, IEnumerable<(string Name, string Range)> faults)
    {
        foreach (var (name, range) in faults)
            Require(false, $"{group}__{name}", range);
    }

    private static void Require(bool holds, string setting, string range)
    {
        if (!holds)
            throw new InvalidOperationException($"The setting {Section}__{setting} must be {range}.");
    }
}
