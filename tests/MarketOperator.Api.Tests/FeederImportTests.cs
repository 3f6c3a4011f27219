using System.Text;

namespace MarketOperator.Api.Tests;

public sealed class FeederImportTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Route = "/v1/feeders/import";
    private const string Table = "From,To,R (ohm),X (ohm),Load (kW)\na,b,0.1,0,16\n";

    [Theory]
    [InlineData("application/x-www-form-urlencoded")]
    [InlineData("application/json")]
    [InlineData("multipart/form-data")]
    public async Task A_file_under_any_content_type_gives_what_a_power_flow_and_the_registry_take(string type)
    {
        var client = (await services.OnAsync(Database.Sqlite)).Operator;
        var id = $"imported-{type.Length}";

        var network = await client
            .Post($"{Route}?baseKv=0.4&id={id}&source=", new StringContent(Table, Encoding.UTF8, type))
            .Is(200);
        var flow = await client.Post("/v1/power-flow", network).Is(200);

        // V (1 − V) = 0.01 pu.
        Assert.Equal((1 + Math.Sqrt(0.96)) / 2, (double)flow["nodes"]![1]!["voltagePu"]!, 1e-8);
        await client.Get($"/v1/feeders/{id}").Is(404);
        await client.Put($"/v1/feeders/{id}", network["feeder"]!).Is(201);
        Assert.True(JsonNode.DeepEquals(network, await client.Post(Route, network).Is(200)));
    }

    [Fact]
    public async Task A_form_holds_one_file_whose_name_and_line_a_fault_gives()
    {
        var client = (await services.OnAsync(Database.Sqlite)).Operator;

        await client.Post($"{Route}?baseKv=0.4", Form(Table)).Is(200);
        await client
            .Post($"{Route}?baseKv=0.4", Form($"{Table}b,c,much,0\nc,d,1,\n"))
            .Faults(422, "lines.csv:3", "lines.csv:4");
        Assert.Contains("one file", (string)(await client.Post(Route, Form(Table, Table)).Is(422))["detail"]!);
        await client
            .Post(
                Route,
                new StringContent("--cut\r\n\r\nshort")
                {
                    Headers = { ContentType = new("multipart/form-data") { Parameters = { new("boundary", "cut") } } },
                }
            )
            .Is(400);

        static MultipartFormDataContent Form(params string[] files)
        {
            var form = new MultipartFormDataContent();
            foreach (var file in files)
                form.Add(new StringContent(file), "file", "lines.csv");
            return form;
        }
    }

    [Fact]
    public async Task Wrong_parameters_and_unknown_content_are_refused()
    {
        var client = (await services.OnAsync(Database.Sqlite)).Operator;

        await client.Post($"{Route}?kv=0.4&source=a&source=b", Table).Faults(422, "?kv", "?source");
        await client.Post($"{Route}?baseKv=0,4&maxVoltagePu=NaN", Table).Faults(422, "?baseKv", "?maxVoltagePu");
        Assert.Contains(
            "OpenDSS",
            (string)(await client.Post(Route, "Dear operator").Faults(422, "upload"))["detail"]!
        );
        Assert.Contains("empty", (string)(await client.Post(Route).Is(422))["detail"]!);
    }
}
