namespace MarketOperator.Commands.Tests.Compatibility;

/// <summary>Today's API is that of the types below. Each case edits their facts into what was released.</summary>
public class TypeShapeTests
{
    private static readonly string[] Current =
    [
        .. TypeShapes
            .Of([typeof(Meter), typeof(IGauge), typeof(Gauge)])
            .Select(fact => fact.Replace($"{typeof(Meter).Namespace}.", "")),
    ];

    [Theory]
    [InlineData("Meter is open to deriving")]
    [InlineData("Gauge is concrete")]
    [InlineData("Gauge is a System.IDisposable")]
    [InlineData("Meter is a value")]
    public void Taking_back_an_offer_is_a_break(string fact) =>
        Assert.Equal([$"No longer: {fact}"], TypeShapes.Breaks([.. Current, fact], Current));

    [Theory]
    [InlineData("Meter demands a value for Kw")]
    [InlineData("IGauge demands a body for Double Read()")]
    [InlineData("Gauge demands a body for Void Reset()")]
    [InlineData("Gauge.Keep demands ReferenceTypeConstraint of T")]
    public void A_new_demand_is_a_break(string fact) =>
        Assert.Equal([$"New: {fact}"], TypeShapes.Breaks([.. Current.Except([fact])], Current));

    [Theory]
    [InlineData("Meter is a IGauge")]
    [InlineData("IGauge ")]
    [InlineData("Gauge.Keep ")]
    public void An_addition_passes(string start)
    {
        var added = Array.FindAll(Current, fact => fact.StartsWith(start, StringComparison.Ordinal));

        Assert.NotEmpty(added);
        Assert.Empty(TypeShapes.Breaks([.. Current.Except(added)], Current));
    }

    [Fact]
    public void A_property_may_cease_to_be_required() =>
        Assert.Empty(TypeShapes.Breaks([.. Current, "Meter demands a value for Note"], Current));
}

public interface IGauge
{
    double Read();
}

public abstract class Gauge
{
    public static T Keep<T>(T value)
        where T : class => value;

    public abstract void Reset();
}

public sealed record Meter : IGauge
{
    public required double Kw { get; init; }

    public string? Note { get; init; }

    public double Read() => Kw;
}
