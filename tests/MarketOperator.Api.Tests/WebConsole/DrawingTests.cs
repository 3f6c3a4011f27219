using System.Numerics;
using MarketOperator.Api.WebConsole.Feeders;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>Where a feeder's nodes are drawn, what survives the merging of chains, and the search.</summary>
public sealed class DrawingTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Fact]
    public void A_merged_chain_keeps_its_customers_marks_worst_voltage_and_fullest_line()
    {
        var network = Chain(100);
        var readings = Enumerable
            .Range(0, 101)
            .Select(n => new NodeReading(
                n switch
                {
                    10 => 0.96,
                    70 => 0.95,
                    _ => 1,
                },
                n == 85 ? 95 : 10,
                0,
                null
            ));
        var search = new FeederSearch(network, [new("mill", "20", null)], "40");

        var traces = Traces(
            FeederDrawing
                .Of(network, search, "", "", [.. readings], [new("Binding limit", "diamond-open", "60", true, "")])
                .Json
        );

        Assert.Equal(["0", "10", "20", "40", "59", "60", "70", "100"], traces["Nodes"]["customdata"].Texts());
        Assert.Equal([6, 6, 7], traces["90 % or more"]["x"].Numbers());
        Assert.Contains("30 lines are drawn as one<br>The fullest, to 85,", traces["Nodes"]["hovertext"].Texts()[^1]);
        Assert.Equal(["<b>Node 40</b>", "<b>Source</b>", "mill"], traces["Names"]["text"].Texts());
    }

    [Fact]
    public void Nodes_without_coordinates_lie_evenly_between_those_with_them()
    {
        var network = Chain(6, ("0", 500, 500), ("4", 900, 500), ("5", 900, 700));

        var places = MapLayout.Of(network.Feeder, network.Nodes())!;

        Assert.Equal([0, 0.25, 0.5, 0.75, 1, new(1, 0.5)], places[..6]);
        Assert.InRange((places[6] - places[5]).Magnitude, 0.001, 0.05);
    }

    [Theory]
    [InlineData(10, 60, 0.02, 0.01)]
    [InlineData(-60, 150, 0.01, 0.02)]
    public void Degrees_are_not_stretched(double x, double y, double xSpan, double ySpan)
    {
        var network = Chain(2, ("0", x, y), ("1", x + xSpan, y), ("2", x + xSpan, y + ySpan));

        // At 60°, a degree of longitude is half as long as one of latitude.
        Assert.Equal(0, (MapLayout.Of(network.Feeder, network.Nodes())![2] - new Complex(1, 1)).Magnitude, 0.001);
    }

    [Fact]
    public void Too_few_coordinates_make_no_map() =>
        Assert.All([Chain(2, ("0", 0, 0), ("2", 9, 9)), Chain(20, ("0", 0, 0), ("1", 9, 9), ("2", 5, 9))], network =>
            Assert.Null(MapLayout.Of(network.Feeder, network.Nodes()))
        );

    [Theory]
    [InlineData("3", "node 3|c13")]
    [InlineData(" old MILL ", "c13")]
    [InlineData("nmi77", "c2")]
    [InlineData("c", "c13|c2")]
    [InlineData("nobody", "")]
    public void A_search_finds_ids_names_meters_and_nodes(string text, string expected)
    {
        DrawnCustomer[] customers =
        [
            new("c13", "5", null) { Name = "The Old Mill" },
            new("c2", "6", null) { Meter = "NMI7788" },
        ];

        var matches = new FeederSearch(Chain(40), customers, text).Matches;

        Assert.Equal(expected, string.Join('|', matches.Select(found => found.Customer?.Id ?? $"node {found.Node}")));
    }

    [Fact]
    public async Task Pages_find_and_link_a_customer_whose_name_stays_text()
    {
        const string Name = "<i>%{y}</i>&";
        var day = await services.NewDayAsync(Database.Sqlite);
        var registration = day.Registration("owner", "town").With("name", JsonValue.Create(Name).ToJsonString());
        await day.Operator.Put($"/v1/prosumers/{day.Id("named")}", registration).Is(201);
        var visitor = await Visitor.SignInAsync(day.Service);
        var (feeder, market) = ($"/console/feeders/{day.Feeder}", $"/console/markets/{day.Id("day")}/feeder");

        Assert.Contains($"href=\"{feeder}/customers\"", (await visitor.GetAsync(feeder)).Html);
        await FindsAsync(feeder);
        await FindsAsync(market);
        await day.BidAsync();
        await day.ClearAsync();
        await FindsAsync(market);

        async Task FindsAsync(string page)
        {
            var (found, missed) = (
                await visitor.GetAsync($"{page}?find=%3Ci%3E"),
                await visitor.GetAsync($"{page}?find=%3Cimg%3E")
            );

            Assert.Contains($"{Name} ({day.Id("named")}) at node town", found.Text);
            Assert.Contains($"href=\"/console/customers/{day.Id("named")}\"", found.Html);
            Assert.Equal(["town"], found.Trace("feeder", "Found")["customdata"].Texts());
            Assert.Contains("<b>&lt;i&gt;&#37;{y}&lt;/i&gt;&amp;</b>", found.Trace("feeder", "Names")["text"].Texts());
            Assert.DoesNotContain(found.Trace("feeder", "Nodes")["hovertext"].Texts(), text =>
                text.Contains("<i>", StringComparison.Ordinal)
            );
            Assert.DoesNotContain("<i>", found.Html);
            Assert.Contains("No customer or node matches “<img>”.", missed.Text);
        }
    }

    [Fact]
    public void A_transformer_is_marked_by_a_change_of_level()
    {
        var feeder = Chain(12).Feeder with { Nodes = [new() { Id = "0", BaseKv = 11 }] };

        var traces = Traces(FeederDrawing.Of(Network.Of(feeder), null, "", "").Json);

        Assert.Equal(["1"], traces["Transformer"]["customdata"].Texts());
        Assert.Contains("<b>Transformer 11/0.4 kV</b>", traces["Names"]["text"].Texts());
    }

    private static Dictionary<string, JsonNode> Traces(string figure) =>
        JsonNode.Parse(figure)!["data"]!.AsArray().ToDictionary(trace => (string)trace!["name"]!, trace => trace!);

    private static Network Chain(int lines, params (string Id, double X, double Y)[] points) =>
        Network.Of(
            new()
            {
                Id = "chain",
                BaseKv = 0.4,
                SourceNode = "0",
                Lines =
                [
                    .. Enumerable
                        .Range(1, lines)
                        .Select(n => new Line
                        {
                            From = $"{n - 1}",
                            To = $"{n}",
                            ROhm = 0.01,
                            LimitKw = 100,
                        }),
                ],
                Nodes =
                [
                    .. points.Select(point => new FeederNode
                    {
                        Id = point.Id,
                        X = point.X,
                        Y = point.Y,
                    }),
                ],
            }
        );
}
