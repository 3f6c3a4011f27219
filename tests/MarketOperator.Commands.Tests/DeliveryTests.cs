using System.Net;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DotNet.Testcontainers.Builders;
using k8s;
using k8s.Models;
using MarketOperator.Testing;
using YamlDotNet.Core;
using YamlDotNet.Serialization;

namespace MarketOperator.Commands.Tests;

public class DeliveryTests
{
    private static readonly string Dockerfile = Checkout.Read("Dockerfile");
    private static readonly JsonNode Compose = Yaml("docker-compose.yml")["services"]!;

    [Fact]
    public void The_image_is_built_from_every_file_that_the_build_reads_and_runs_without_root()
    {
        var copied = Regex
            .Matches(Dockerfile, @"^COPY (?!--from)(.+) \S+$", RegexOptions.Multiline)
            .SelectMany(copy => copy.Groups[1].Value.Split(' '))
            .ToList();

        string[] needed =
        [
            "global.json",
            ".editorconfig",
            "src/",
            .. Directory.GetFiles(Checkout.Root, "Directory.*").Select(file => Path.GetFileName(file)),
        ];
        Assert.Equal(needed.Order(), copied.Order());
        Assert.Contains($"/app/{typeof(Program).Assembly.GetName().Name}.dll\"]", Dockerfile);
        Assert.Contains("\nUSER $APP_UID\n", Dockerfile);
    }

    [Theory]
    [InlineData("api")]
    [InlineData("worker")]
    public void Image_compose_and_manifests_agree_on_port_labels_role_and_version(string role)
    {
        var (deployment, container) = (Deployment(role), Container(role));
        var labels = deployment.Spec.Template.Metadata.Labels;
        var service = KubernetesYaml.Deserialize<V1Service>(Checkout.Read("deploy/service.yaml"), strict: true);
        var kustomization = Yaml("deploy/kustomization.yaml");
        var port = Assert.Single(container.Ports);
        var version = typeof(Program)
            .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
            .InformationalVersion.Split('+')[0];

        Assert.Contains($"ASPNETCORE_URLS=http://+:{port.ContainerPort} ", Dockerfile);
        Assert.Contains($" api:{port.ContainerPort};", Checkout.Read("deploy/proxy.conf"));
        Assert.Contains(
            $"listen {Compose["proxy"]!["ports"]![0]!.ToString().Split(':')[^1]};",
            Checkout.Read("deploy/proxy.conf")
        );
        Assert.Equal(port.Name, Assert.Single(service.Spec.Ports).TargetPort.Value);
        Assert.All(Probes(role), probe => Assert.Equal(port.Name, probe.Port.Value));
        Assert.Equal(role == "api", service.Spec.Selector.All(labels.Contains));
        Assert.Equal(labels, deployment.Spec.Selector.MatchLabels);
        Assert.Equal((2, "2"), (deployment.Spec.Replicas, Compose[role]!["deploy"]!["replicas"]!.ToString()));
        Assert.Equal(role, (string?)Compose[role]!["environment"]!["MarketOperator__Role"]);
        Assert.Equal(
            container.Env.Select(variable => variable.Name).Order(),
            Compose[role]!["environment"]!.AsObject().Select(variable => variable.Key).Order()
        );
        Assert.Equal($"{container.Image}:{version}", (string?)Compose[role]!["image"]);
        Assert.Equal(
            $"{container.Image}:{version}",
            $"{kustomization["images"]![0]!["name"]}:{kustomization["images"]![0]!["newTag"]}"
        );
        Assert.Contains($"{role}.yaml", kustomization["resources"]!.AsArray().Select(file => (string?)file));
        Assert.All(kustomization["resources"]!.AsArray(), file =>
            Assert.True(File.Exists(Checkout.PathOf($"deploy/{file}")))
        );
    }

    [Fact]
    public async Task The_manifests_settings_give_an_API_and_a_worker_that_clears_for_it_on_PostgreSQL()
    {
        var database = await Postgres.NewDatabaseAsync();
        Assert.SkipWhen(database is null, Postgres.SkipReason);
        Dictionary<string, string> secret = new()
        {
            ["connection-string"] = database,
            ["operator-key"] = Caller.OperatorKey,
        };

        using Tool api = Start("api"),
            worker = Start("worker");

        var (address, workerAddress) = (await api.ListeningAsync(), await worker.ListeningAsync());
        await AssertServesAsync(address);
        foreach (var probe in Probes("worker"))
            Assert.Equal(HttpStatusCode.OK, await Caller.StatusAsync(workerAddress, probe.Path));
        Assert.Equal(HttpStatusCode.NotFound, await Caller.StatusAsync(workerAddress, "/v1/aggregators/first"));
        Assert.False(Directory.Exists(api.Data) || Directory.Exists(worker.Data));

        var street = JsonNode.Parse(File.ReadAllText(Checkout.ExampleCase))!;
        var feeder = street["feeder"]!;
        await Caller.JsonAsync(
            HttpMethod.Put,
            new Uri(address, $"/v1/feeders/{feeder["id"]}"),
            Caller.OperatorKey,
            feeder.ToJsonString()
        );
        await Caller.JsonAsync(
            HttpMethod.Put,
            new Uri(address, "/v1/markets/empty"),
            Caller.OperatorKey,
            $$"""
            { "feeder": "{{feeder["id"]}}", "horizon": {{street["horizon"]}}, "rules": {{street[
                "rules"
            ]}}, "gateClosure": "{{DateTimeOffset.UtcNow.AddSeconds(1):O}}" }
            """
        );
        Assert.Equal("Cleared", await worker.ReadAsync(@"Market \W?empty\W+(\w+)"));

        Tool Start(string role) =>
            new(
                ["--urls=http://127.0.0.1:0"],
                Container(role)
                    .Env.ToDictionary(
                        variable => variable.Name,
                        variable => variable.Value ?? secret[variable.ValueFrom.SecretKeyRef.Key]
                    )
            );
    }

    [Fact]
    public async Task The_built_image_serves()
    {
        Assert.SkipUnless(DockerEngine.IsAvailable, DockerEngine.SkipReason);
        var cancellation = TestContext.Current.CancellationToken;
        var port = Container("api").Ports[0].ContainerPort;
        await using var image = new ImageFromDockerfileBuilder().WithDockerfileDirectory(Checkout.Root).Build();
        await image.CreateAsync(cancellation);
        await using var container = new ContainerBuilder(image)
            .WithEnvironment("MarketOperator__OperatorKey", Caller.OperatorKey)
            .WithPortBinding(port, assignRandomHostPort: true)
            .WithWaitStrategy(
                Wait.ForUnixContainer()
                    .UntilMessageIsLogged("Now listening on", wait => wait.WithTimeout(TimeSpan.FromMinutes(5)))
            )
            .Build();

        await container.StartAsync(cancellation);

        await AssertServesAsync(new UriBuilder("http", container.Hostname, container.GetMappedPublicPort(port)).Uri);
        Assert.NotEqual("0", (await container.ExecAsync(["id", "-u"], cancellation)).Stdout.Trim());
    }

    [Fact]
    public void Every_project_is_in_the_solution_so_CI_checks_it()
    {
        var solution = Checkout.Read("MarketOperator.sln");

        Assert.All(Directory.GetFiles(Checkout.Root, "*.csproj", SearchOption.AllDirectories), project =>
            Assert.Contains($"\\{Path.GetFileName(project)}\"", solution)
        );
    }

    [Theory]
    [InlineData("Api")]
    [InlineData("Client")]
    public void A_packages_readme_has_only_links_that_work_on_a_feed(string project)
    {
        var links = Regex.Matches(Checkout.Read($"src/MarketOperator.{project}/PACKAGE.md"), @"\]\((.*?)\)");

        Assert.NotEmpty(links);
        Assert.All(links, link => Assert.StartsWith("https://", link.Groups[1].Value));
    }

    [Fact]
    public void The_workflow_runs_the_CI_script() =>
        Assert.Contains(Yaml(".github/workflows/ci.yml")["jobs"]!["ci"]!["steps"]!.AsArray(), step =>
            (string?)step!["run"] == "bash .ci/run"
        );

    private static async Task AssertServesAsync(Uri address)
    {
        foreach (var probe in Probes("api"))
            Assert.Equal(HttpStatusCode.OK, await Caller.StatusAsync(address, probe.Path));
        Assert.Equal(HttpStatusCode.OK, await Caller.StatusAsync(address, "/swagger"));
        Assert.Equal(HttpStatusCode.Unauthorized, await Caller.StatusAsync(address, "/v1/aggregators/first"));
        await Caller.JsonAsync(
            HttpMethod.Put,
            new Uri(address, "/v1/aggregators/first"),
            Caller.OperatorKey,
            """{ "name": "First" }"""
        );
        Street.AssertPrices(
            await Caller.JsonAsync(
                HttpMethod.Post,
                new Uri(address, "/v1/studies"),
                Caller.OperatorKey,
                File.ReadAllText(Checkout.ExampleCase)
            )
        );
    }

    private static V1Deployment Deployment(string role) =>
        KubernetesYaml.Deserialize<V1Deployment>(Checkout.Read($"deploy/{role}.yaml"), strict: true);

    private static V1Container Container(string role) => Deployment(role).Spec.Template.Spec.Containers.Single();

    private static V1HTTPGetAction[] Probes(string role) =>
        [
            Container(role).StartupProbe.HttpGet,
            Container(role).LivenessProbe.HttpGet,
            Container(role).ReadinessProbe.HttpGet,
        ];

    private static JsonNode Yaml(string file) =>
        JsonSerializer.SerializeToNode(
            new Deserializer().Deserialize(new MergingParser(new Parser(new StringReader(Checkout.Read(file)))))
        )!;
}
