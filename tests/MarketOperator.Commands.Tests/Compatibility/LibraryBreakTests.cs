namespace MarketOperator.Commands.Tests.Compatibility;

/// <summary>Today's API is that of the types below. Each case edits its listing into what was released.</summary>
public class LibraryBreakTests
{
    private static readonly string Current = LibraryBreaks.Listing(
        typeof(Meter).Assembly,
        [typeof(Meter), typeof(IGauge), typeof(Gauge), typeof(Phase)]
    );

    [Theory]
    [InlineData("interface IGauge", "interface IDial", "IDial: removed or changed")]
    [InlineData("sealed record Meter", "record Meter", "Meter: removed or changed: public record Meter")]
    [InlineData("class Gauge", "class Gauge : System.IDisposable", "Gauge: removed or changed: : System.IDisposable")]
    [InlineData("Scaled(", "Times(", "Times(")]
    [InlineData("double factor", "float factor", "float factor")]
    [InlineData("double factor", "double by", "double by")]
    [InlineData(", int places = 2", "", "Scaled(double factor)")]
    [InlineData("places = 2", "places = 3", "places = 3")]
    [InlineData("string? Note", "string Note", "string Note")]
    [InlineData("Note { get; init; }", "Note { get; set; }", "Note { set; }")]
    [InlineData("B = 1", "B = 2", "Phase: removed or changed: B = 2")]
    [InlineData("Most = 9", "Most = 8", "Most = 8")]
    [InlineData("where T :  notnull", "", "Keep<T>")]
    [InlineData(
        "public required double Kw { get; init; }",
        "",
        "Meter: callers must now supply: public required double Kw"
    )]
    [InlineData("double Read();", "", "IGauge: callers must now supply: double Read();")]
    [InlineData("public abstract void Reset();", "", "Gauge: callers must now supply")]
    public void A_break_is_caught(string now, string before, string message) =>
        Assert.Contains(BreaksSince(now, before), found => found.Contains(message));

    [Theory]
    [InlineData("public string? Note { get; init; }", "")]
    [InlineData("Note { get; init; }", "Note { get; }")]
    [InlineData("public double Scaled(double factor, int places = 2) { }", "")]
    [InlineData("B = 1,", "")]
    [InlineData("MarketOperator.Commands.Tests.Compatibility.IGauge, ", "")]
    [InlineData("public interface IGauge\n    {\n        double Read();\n    }", "")]
    public void An_addition_passes(string now, string before) => Assert.Empty(BreaksSince(now, before));

    private static List<string> BreaksSince(string now, string before)
    {
        Assert.True(Current.Contains(now), Current);
        return LibraryBreaks.Find(Current.Replace(now, before), Current);
    }
}

public enum Phase
{
    A,
    B,
}

public interface IGauge
{
    double Read();
}

public abstract class Gauge
{
    public const int Most = 9;

    public static T Keep<T>(T value)
        where T : notnull => value;

    public abstract void Reset();
}

public sealed record Meter : IGauge
{
    public required double Kw { get; init; }

    public string? Note { get; init; }

    public double Read() => Kw;

    public double Scaled(double factor, int places = 2) => Math.Round(Kw * factor, places);
}
