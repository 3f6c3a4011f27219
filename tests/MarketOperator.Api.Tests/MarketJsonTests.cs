using System.Text;
using System.Text.Json;
using MarketOperator.Core;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Tests;

public sealed class MarketJsonTests
{
    [Fact]
    public void Omitted_fields_keep_their_defaults_and_the_kind_may_come_last()
    {
        var text = Valley
            .Case()
            .With(
                "prosumers.0.bid.devices.0",
                """{ "id": "d", "inputs": [ { "min": 0, "max": [1, 2] } ], "kind": "linear" }"""
            )
            .ToString();
        var read = Read<MarketCase>(Encoding.UTF8.GetBytes(text));

        Assert.Equal(
            (1, 0.95, 1.05),
            (read.Feeder.SourceVoltagePu, read.Feeder.MinVoltagePu, read.Feeder.MaxVoltagePu)
        );
        var device = Assert.IsType<LinearDevice>(read.Prosumers[0].Bid.Devices[0]);
        Assert.Equal(
            new DeviceInput
            {
                Min = 0,
                Max = new Series([1, 2]),
                KwPerUnit = 1,
            },
            device.Inputs[0]
        );
        Assert.Empty(device.States);
        Assert.Empty(read.Background);
    }

    [Fact]
    public void Numbers_survive_a_round_trip_bit_for_bit_and_open_ends_are_null()
    {
        var envelope = new Envelope(
            [double.NegativeInfinity, 0.1 + 0.2, double.Epsilon],
            [double.PositiveInfinity, double.MaxValue, -0.0]
        );
        var json = JsonSerializer.SerializeToUtf8Bytes(envelope, MarketJson.Options);

        Assert.Equal(
            """{"minKw":[null,0.30000000000000004,5E-324],"maxKw":[null,1.7976931348623157E+308,0]}""",
            Encoding.UTF8.GetString(json)
        );
        Assert.Equal(envelope.MinKw, Read<Envelope>(json).MinKw);
        Assert.Equal(envelope.MaxKw, Read<Envelope>(json).MaxKw);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16LE")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32LE")]
    [InlineData("utf-32BE")]
    public void Unicode_is_read_with_or_without_its_mark(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        var bytes = encoding.GetBytes("""{ "mechanism": "envelopes", "currency": "€⚡𝛌" }""");

        Assert.Equal("€⚡𝛌", Read<Rules>(bytes).Currency);
        Assert.Equal("€⚡𝛌", Read<Rules>([.. encoding.Preamble, .. bytes]).Currency);
    }

    [Theory]
    [InlineData("2029-06-01T10:00:00+05:45", 345)]
    [InlineData("2029-06-01T10:00:00.000000000-03:00", -180)]
    [InlineData("2029-06-01 10:00:00+02", 120)]
    [InlineData("2029-06-01T10:00:00+0200", 120)]
    [InlineData("2029-06-01t10:00z", 0)]
    public void A_start_keeps_its_offset(string start, int offsetMinutes)
    {
        var horizon = Read<Horizon>(
            Encoding.UTF8.GetBytes($$"""{ "start": "{{start}}", "intervalMinutes": 30, "intervals": 48.0 }""")
        );
        Assert.Equal(
            (new DateTime(2029, 6, 1, 10, 0, 0), offsetMinutes, 48),
            (horizon.Start.DateTime, horizon.Start.TotalOffsetMinutes, horizon.Intervals)
        );
    }

    [Theory]
    [InlineData("2029-06-01")]
    [InlineData("2029-06-01T10:00:00")]
    [InlineData("2029-06-01 10:00:00.5")]
    [InlineData("01/06/2029 10:00 +02:00")]
    [InlineData("0001-01-01T00:00:00+14:00")]
    public void A_start_that_is_not_one_instant_is_refused(string start) =>
        Assert.Equal(
            ["$.start"],
            Refused<Horizon>($$"""{ "start": "{{start}}", "intervalMinutes": 30, "intervals": 48 }""", isJson: true)
                .Select(fault => fault.Path)
        );

    [Fact]
    public void Every_fault_of_shape_is_listed_with_its_path()
    {
        var faults = Refused<Prosumer>(
            """
            { "id": 7, "maxExportKw": "5", "maxImportKw": null, "Node": "a", "odd name\u001b": 1, "\ud800": 1,
              "bid": { "netSupplyKw": [1, null], "reactiveKvar": 1, "reactiveKvar": 2, "devices": [
                null,
                { "id": "a", "inputs": [] },
                { "kind": "linear", "kind": "linear", "$type": 1, "id": "b", "a": [[1], null, [1e999]], "inputs": {}, "states": null } ] } }
            """,
            isJson: true
        );

        Assert.Equal(
            [
                "$.id",
                "$.maxExportKw",
                "$.Node",
                """$["odd name\u001b"]""",
                """$["\ud800"]""",
                "$.bid.netSupplyKw[1]",
                "$.bid.reactiveKvar",
                "$.bid.devices[0]",
                "$.bid.devices[1].kind",
                "$.bid.devices[2].kind",
                """$.bid.devices[2]["$type"]""",
                "$.bid.devices[2].a[1]",
                "$.bid.devices[2].a[2][0]",
                "$.bid.devices[2].inputs",
                "$.bid.devices[2].states",
                "$.node",
            ],
            faults.Select(fault => fault.Path)
        );
        Assert.Equal("Expected a number, but found the text \"5\".", faults[1].Message);
    }

    // The fast pass must notice each of these by itself, or the walk that lists faults would never run.
    [Theory]
    [InlineData("""{ "netSupplyKw": 1, "netSupplyKw": 1 }""", "$.netSupplyKw")]
    [InlineData("""{ "netSupplyKw": null }""", "$.netSupplyKw")]
    [InlineData("""{ "NetSupplyKw": 1, "netSupplyKw": 1 }""", "$.NetSupplyKw")]
    [InlineData("""{ "netSupplyKw": 1, "devices": null }""", "$.devices")]
    [InlineData("""{ "netSupplyKw": 1, "devices": [null] }""", "$.devices[0]")]
    [InlineData("""{ "netSupplyKw": 1, "devices": [{ "id": "d", "inputs": [] }] }""", "$.devices[0].kind")]
    [InlineData(
        """{ "netSupplyKw": 1, "devices": [{ "kind": "linear", "id": null, "inputs": [] }] }""",
        "$.devices[0].id"
    )]
    [InlineData(
        """{ "netSupplyKw": 1, "devices": [{ "kind": "linear", "id": "d", "inputs": [], "kind": "linear" }] }""",
        "$.devices[0].kind"
    )]
    [InlineData(
        """{ "netSupplyKw": 1, "devices": [{ "kind": "linear", "id": "d", "inputs": [], "a": [null] }] }""",
        "$.devices[0].a[0]"
    )]
    [InlineData(
        """{ "netSupplyKw": 1, "devices": [{ "kind": "linear", "id": "d", "inputs": [], "$id": "1" }] }""",
        """$.devices[0]["$id"]"""
    )]
    [InlineData(
        """{ "netSupplyKw": 1, "devices": [{ "kind": "linear", "id": "d", "inputs": [], "size": 1 }] }""",
        "$.devices[0].size"
    )]
    [InlineData("null", "$")]
    [InlineData("[]", "$")]
    public void A_lone_fault_is_found(string json, string path) =>
        Assert.Equal(path, Assert.Single(Refused<Bid>(json, isJson: true)).Path);

    [Theory]
    [InlineData("", "nothing here")]
    [InlineData("{\n \"netSupplyKw\": NaN }", "line 2")]
    [InlineData("{ \"netSupplyKw\": 1, }", "trailing comma")]
    [InlineData("{ \"netSupplyKw\": 1 } {}", "line 1, byte 22")]
    public void What_is_not_JSON_is_told_by_its_line(string text, string told) =>
        Assert.Contains(told, Assert.Single(Refused<Bid>(text, isJson: false)).Message, StringComparison.Ordinal);

    [Fact]
    public void A_legacy_code_page_is_not_guessed()
    {
        var faults = new Faults();
        Assert.Null(MarketJson.Read<Rules>(Encoding.Latin1.GetBytes("{\n\"currency\": \"£\" }"), faults));
        Assert.Contains("0xA3 on line 2", Assert.Single(faults.Listed).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Deep_or_endlessly_wrong_documents_get_a_short_answer()
    {
        Assert.Contains(
            "depth",
            Assert.Single(Refused<Bid>(new string('[', 100_000), isJson: false)).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(
            Faults.MostListed,
            Refused<List<Bid>>($"[{string.Join(',', Enumerable.Repeat("1", 100_000))}]", isJson: true).Count
        );
        Assert.InRange(
            Refused<Bid>($$"""{ "{{new string('x', 100_000)}}": 1, "netSupplyKw": 1 }""", isJson: true)[0].Path.Length,
            1,
            100
        );
    }

    private static T Read<T>(byte[] bytes)
        where T : class
    {
        var faults = new Faults();
        var document = MarketJson.Read<T>(bytes, faults);
        Assert.Empty(faults.Listed);
        return document!;
    }

    private static IReadOnlyList<Fault> Refused<T>(string text, bool isJson)
        where T : class
    {
        var faults = new Faults();
        Assert.Null(MarketJson.Read<T>(Encoding.UTF8.GetBytes(text), faults, out var wasJson));
        Assert.Equal(isJson, wasJson);
        return faults.Listed;
    }
}
