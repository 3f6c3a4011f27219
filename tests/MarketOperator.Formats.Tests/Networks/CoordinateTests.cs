using System.Text;
using System.Text.Json.Nodes;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;
using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks;

public class CoordinateTests
{
    private const string Street =
        LowVoltage + Cable + "New Line.bc b c r1=0.1 x1=0.05\nNew Load.l bus1=c kv=0.4 kw=5\n";

    [Theory]
    [InlineData("BusCoords xy.csv", "a,1.5,2\nB, 3, -4\nghost,9,9")]
    [InlineData("buscoords file=XY.CSV", "Bus X Y\r\n! remark\r\n\"a\"\t1.5\t2\r\n\r\nb 3 -4 // end")]
    [InlineData("BusCoords xy.csv", "a;1,5;2\nb;3;-4")]
    [InlineData("BusCoords xy.csv", "a,\t1.5,\t2\nb,\t3,\t-4")]
    [InlineData("LatLongCoords xy.csv", "a,2,1.5\nb,-4,3")]
    [InlineData("SetBusXY a 1.5 2\nSetBusXY bus=B y=-4 x=(1 2 +)", "")]
    [InlineData("SetBusXY a 7 7\nBusCoords xy.csv\nSetBusXY b 3 -4", "a,1.5,2\nb,8,8")]
    public void OpenDss_places_buses_and_changes_nothing_else(string commands, string table)
    {
        var (placed, plain) = (ImportZip(("main.dss", Street + commands), ("xy.csv", table)), Import(Street));

        Assert.Equal([("a", 1.5, 2), ("b", 3, -4)], Points(placed));
        Assert.Equal(plain.Warnings, placed.Warnings);
        Assert.Equal(
            Flow(plain).Nodes!.Select(node => node.VoltagePu[0]),
            Flow(placed).Nodes!.Select(node => node.VoltagePu[0])
        );
    }

    [Theory]
    [InlineData("BusCoords none.csv", "", "none.csv")]
    [InlineData("BusCoords", "", "main.dss, line 5")]
    [InlineData("BusCoords xy.csv", "\0\u0001(", "name no bus")]
    [InlineData("BusCoords xy.csv", "a,1\nb,NaN,2\nc,1e99,0", "xy.csv, line 1, xy.csv, line 2, xy.csv, line 3")]
    [InlineData("SetBusXY a x=east y=1", "", "main.dss, line 5")]
    public void Broken_coordinates_only_warn(string commands, string table, string warning)
    {
        var imported = ImportZip(("main.dss", Street + commands), ("xy.csv", table));

        Assert.Empty(Points(imported));
        Warns(imported.Warnings, "oordinates", warning);
    }

    [Fact]
    public void A_placeholder_at_the_origin_is_left_out_and_needless_digits_are_dropped()
    {
        var imported = Import(
            Street + "SetBusXY a 0 0\nSetBusXY b 151.20012345678 -33.8\nSetBusXY c 151.21512345678 -33.81"
        );

        Assert.Equal([("b", 151.20012, -33.8), ("c", 151.21512, -33.81)], Points(imported));
        Warns(imported.Warnings, "0, 0", ": a.");
    }

    [Theory]
    [InlineData("""{"geo": {"0": "{\"coordinates\": [1.5, 2], \"type\": \"Point\"}", "1": null}}""", "{}", false)]
    [InlineData("""{"geo": {"0": {"coordinates": [[1.5, 2], [9, 9]]}, "1": "{broken"}}""", "{}", true)]
    [InlineData("{}", """{"x": {"0": 1.5, "1": null, "7": 1}, "y": {"0": 2, "1": null, "7": 1}}""", false)]
    [InlineData("{}", """{"x": {"0": 1.5, "1": "east"}, "y": {"0": 2, "1": 1}}""", true)]
    public void Pandapower_places_buses_in_both_layouts(string columns, string geodata, bool warns)
    {
        var bus = JsonNode.Parse(columns)!;
        (bus["name"], bus["vn_kv"]) = (
            JsonNode.Parse("""{"0": "a", "1": "b"}"""),
            JsonNode.Parse("""{"0": 0.4, "1": 0.4}""")
        );
        var file = $$"""
            { "bus": {{bus.ToJsonString()}}, "bus_geodata": {{geodata}}, "ext_grid": { "bus": {"0": 0}, "vm_pu": {"0": 1} },
              "switch": { "bus": {"0": 0}, "element": {"0": 1}, "et": {"0": "b"}, "closed": {"0": true} } }
            """;

        var imported = NetworkImport.Read(Encoding.UTF8.GetBytes(file), "net.json", new());

        Assert.Equal([("a", 1.5, 2)], Points(imported));
        Assert.Equal(warns, imported.Warnings.Contains("Coordinates that cannot be read are left out: b."));
    }

    [Theory]
    [InlineData(1.0, null, "$.nodes[0].y")]
    [InlineData(null, 1.0, "$.nodes[0].x")]
    [InlineData(1e10, 1.0, "$.nodes[0].x")]
    public void A_node_has_both_coordinates_in_range_or_neither(double? x, double? y, string path)
    {
        var (feeder, faults) = (
            Import(Street).Feeder with
            {
                Nodes =
                [
                    new FeederNode
                    {
                        Id = "b",
                        X = x,
                        Y = y,
                    },
                ],
            },
            new Faults()
        );

        CaseRules.CheckFeeder(feeder, new CaseLimits(), "$", faults);

        Assert.Equal(path, Assert.Single(faults.Listed).Path);
    }

    private static List<(string, double, double)> Points(ImportedNetwork imported) =>
        [
            .. (imported.Feeder.Nodes ?? [])
                .Where(node => node.X is not null)
                .Select(node => (node.Id, node.X!.Value, node.Y!.Value)),
        ];
}
