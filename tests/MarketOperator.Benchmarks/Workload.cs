using System.IO.Compression;
using System.Text.Json;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Synthetic;
using MarketOperator.Formats.Json;

namespace MarketOperator.Benchmarks;

/// <summary>A case to time, as the JSON that a client would send.</summary>
internal sealed record Workload(string Name, byte[] Json)
{
    public const string Help =
        "A case file, gzipped or not; paper:PROSUMERS[:INTERVALS]; town:PROSUMERS:NODES[:INTERVALS]; or street:HOMES[:INTERVALS]. "
        + "Add +locational, +envelopes, +maxExport or +fairExport to change its rules.";

    public static Workload Of(string text)
    {
        if (File.Exists(text))
            return new Workload(Path.GetFileName(text).Split('.')[0], Unpacked(File.ReadAllBytes(text)));
        if (text.LastIndexOf('+') is var plus and > 0)
        {
            var (plain, rule) = (Of(text[..plus]), text[(plus + 1)..]);
            var market = plain.Read();
            var rules =
                Enum.TryParse<Mechanism>(rule, ignoreCase: true, out var mechanism)
                    ? market.Rules with
                    {
                        Mechanism = mechanism,
                    }
                : Enum.TryParse<EnvelopePolicy>(rule, ignoreCase: true, out var policy)
                    ? market.Rules with
                    {
                        EnvelopePolicy = policy,
                    }
                : throw new BenchmarkException($"There is no rule '{rule}'. {Help}");
            return Of($"{plain.Name}+{rule}", market with { Rules = rules });
        }
        var parts = text.Split(':');
        return Of(
            text,
            (parts[0], Array.ConvertAll(parts[1..], part => int.TryParse(part, out var size) ? size : 0)) switch
            {
                ("paper", [>= PaperDay.MinAggregators and var prosumers]) => PaperDay.Create(prosumers),
                ("paper", [>= PaperDay.MinAggregators and var prosumers, > 0 and var intervals]) => PaperDay.Create(
                    prosumers,
                    intervals
                ),
                ("town", [> 0 and var homes, > 1 and var nodes]) => Town.Create(homes, nodes),
                ("town", [> 0 and var homes, > 1 and var nodes, > 0 and var intervals]) => Town.Create(
                    homes,
                    nodes,
                    intervals
                ),
                ("street", [> 0 and var homes]) => FourWireStreet.Create(homes, intervals: 48),
                ("street", [> 0 and var homes, > 0 and var intervals]) => FourWireStreet.Create(homes, intervals),
                _ => throw new BenchmarkException($"There is no case '{text}'. {Help}"),
            }
        );
    }

    public static ValidCase Validate(MarketCase market)
    {
        var faults = new Faults();
        return ValidCase.From(market, new CaseLimits(), faults) ?? throw Refused(faults);
    }

    public MarketCase Read()
    {
        var faults = new Faults();
        return MarketJson.Read<MarketCase>(Json, faults) ?? throw Refused(faults);
    }

    private static Workload Of(string name, MarketCase market) =>
        new(name, JsonSerializer.SerializeToUtf8Bytes(market, MarketJson.Options));

    private static BenchmarkException Refused(Faults faults) =>
        new($"{faults.Listed[0].Path}: {faults.Listed[0].Message}");

    private static byte[] Unpacked(byte[] bytes)
    {
        if (bytes is not [0x1F, 0x8B, ..])
            return bytes;
        using var gzip = new GZipStream(new MemoryStream(bytes), CompressionMode.Decompress);
        using var plain = new MemoryStream();
        gzip.CopyTo(plain);
        return plain.ToArray();
    }
}
