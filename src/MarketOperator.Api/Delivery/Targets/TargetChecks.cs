using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Webhooks;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Targets;

internal static class TargetChecks
{
    public const string Refusal =
        "The address is not public, and the operator has not allowed its network (MarketOperator__Webhooks__TargetNetworks).";

    private const int LongestLogin = 1000;

    /// <summary>A list of its own, so that allowing a utility's network does not open it to aggregators' webhooks.</summary>
    public static AddressPolicy PolicyOf(ServiceSettings settings) => new(settings.Webhooks.NetworksOfTargets());

    /// <summary>No message quotes a value, since a secret may have been put in the wrong field.</summary>
    public static void Check(TargetRegistration given, AddressPolicy policy)
    {
        var (faults, isEnvoy) = (new Faults(), given.Kind == TargetKind.Envoy);
        Ids.Check(given.Feeder, "$.feeder", faults);
        CheckUrl(given.Url, "$.url");
        if (given.TokenUrl is not null)
            CheckUrl(given.TokenUrl, "$.tokenUrl");
        foreach (var (text, path) in new[] { (given.User, "$.user"), (given.Secret, "$.secret") })
            Require(
                text.Length is > 0 and <= LongestLogin && !text.Any(char.IsControl),
                path,
                $"Expected 1 to {LongestLogin} characters, and no control character."
            );
        Require(
            given.DefaultHours is null or (>= 1 and <= PushedTimeline.MostDefaultHours),
            "$.defaultHours",
            $"Expected 1 to {PushedTimeline.MostDefaultHours}."
        );
        if (isEnvoy)
        {
            Require(!given.User.Contains(':', StringComparison.Ordinal), "$.user", "It cannot hold a colon.");
            Require(given.Primacy is >= 0 and <= 255, "$.primacy", "Expected 0 to 255, as agreed with the utility.");
            Require(given.FsaId is null or >= 1, "$.fsaId", "Expected at least 1.");
            Require(given.Version is null, "$.version", "Only a VTN has it.");
            Require(given.TokenUrl is null, "$.tokenUrl", "Only a VTN has it.");
        }
        else
        {
            Require(
                given.Version is null or VtnPush.NewVersion or VtnPush.OldVersion,
                "$.version",
                "Expected 3.1 or 3.0."
            );
            Require(given.Primacy is null, "$.primacy", "Only envoy has it.");
            Require(given.FsaId is null, "$.fsaId", "Only envoy has it.");
        }

        Refuse.IfAny(faults);

        void Require(bool holds, string path, string message)
        {
            if (!holds)
                faults.Add(path, message);
        }

        void CheckUrl(string url, string path)
        {
            if (url.AsSpan().ContainsAny("?#@"))
                faults.Add(path, "It is shown, so it cannot hold a login, a query or a fragment.");
            else if (WebhooksApi.FaultOf(url, policy) is { } fault)
                faults.Add(path, fault == AddressPolicy.Refusal ? Refusal : fault);
        }
    }
}
