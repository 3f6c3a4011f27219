using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>A conductor and its place. Its height is negative under the ground.</summary>
internal sealed record Strung(Wire Wire, double XM, double HeightM);

/// <summary>Conductors in cross-section.</summary>
/// <param name="Kept">How many stay; the others are earthed neutrals.</param>
internal sealed record Layout(Strung[] Conductors, int Kept, Element Owner)
{
    public bool Equals(Layout? other) =>
        other is not null && Kept == other.Kept && Conductors.SequenceEqual(other.Conductors);

    public override int GetHashCode() => Conductors.Aggregate(Kept, HashCode.Combine);
}

internal sealed class LineSpacing : Element
{
    private const double FootM = 0.3048;

    private double[] x = [],
        height = [];
    private double unitM = FootM;

    public int Count { get; private set; } = 3;

    public (double X, double Height) PlaceM(int i) =>
        i < x.Length && i < height.Length
            ? (x[i] * unitM, height[i] * unitM)
            : throw Fault($"needs x and h for each of its {Count} conductors");

    public Layout Layout(Wire[] wires, Element line) =>
        wires.Length >= Count && Phases <= Count
            ? new(
                [.. wires.Take(Count).Select((wire, i) => new Strung(wire, PlaceM(i).X, PlaceM(i).Height))],
                Phases,
                this
            )
            : throw line.Fault($"needs a wire or cable for each conductor of {this}");

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "nconds":
                Count = value.Integer(1, MostConductors);
                break;
            case "nphases":
                Phases = value.Integer(1, MostConductors);
                break;
            case "x":
                x = value.Numbers();
                break;
            case "h":
                height = value.Numbers();
                break;
            case "units":
                unitM = value.UnitM() ?? 1;
                break;
        }
    }
}

internal sealed class LineGeometry : Element
{
    private Slot[] slots = [];
    private int active;
    private double lastUnitM = 0.3048;
    private double? amps;
    private bool isReduced;

    /// <summary>How many conductors a line of this geometry has.</summary>
    public int Order => Math.Max(1, isReduced ? Math.Min(Phases, slots.Length) : slots.Length);

    public double? RatingAmps => amps ?? slots.FirstOrDefault().Wire?.RatingAmps;

    public Layout Layout() =>
        slots.Length > 0 && slots.All(slot => slot.Wire is not null)
            ? new(
                [
                    .. slots.Select(slot => new Strung(
                        slot.Wire!,
                        slot.X * (slot.UnitM ?? lastUnitM),
                        slot.Height * (slot.UnitM ?? lastUnitM)
                    )),
                ],
                Order,
                this
            )
            : throw Fault("needs a wire or cable for each conductor");

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "nconds":
                (slots, active) = (new Slot[value.Integer(1, MostConductors)], 0);
                break;
            case "nphases":
                Phases = value.Integer(0, MostConductors);
                break;
            case "normamps":
                amps = value.Number() is > 0 and var given ? given : null;
                break;
            case "reduce":
                isReduced = value.Flag();
                break;
            case "emergamps" or "seasons" or "ratings" or "linetype":
                break;
            case var _ when slots.Length == 0:
                throw value.Fault("must come after nconds");
            case "cond":
                active = value.Integer(1, slots.Length) - 1;
                Change(slots[active] with { UnitM = slots[active].UnitM ?? lastUnitM });
                break;
            case "wire" or "cncable" or "tscable":
                Change(slots[active] with { Wire = Wire.Get(value, circuit) });
                break;
            case "x":
                Change(slots[active] with { X = value.Number() });
                break;
            case "h":
                Change(slots[active] with { Height = value.Number() });
                break;
            case "units":
                Change(slots[active] with { UnitM = lastUnitM = value.UnitM() ?? 1 });
                break;
            case "spacing":
                var spacing = circuit.Get<LineSpacing>(value, Classes.Spacing);
                slots =
                    spacing.Count == slots.Length
                        ?
                        [
                            .. slots.Select(
                                (slot, i) => new Slot(slot.Wire, spacing.PlaceM(i).X, spacing.PlaceM(i).Height, 1)
                            ),
                        ]
                        : throw value.Fault($"has {spacing.Count} conductors, not {slots.Length}");
                break;
            case "wires" or "cncables" or "tscables":
                // After cables, bare wires are the neutrals.
                var (wires, first) = (
                    Wire.Named(value, circuit),
                    value.Property == "wires" && slots[0].Wire is { IsCable: true } ? Phases : 0
                );
                slots =
                [
                    .. slots.Select((slot, i) => slot with { Wire = wires.ElementAtOrDefault(i - first) ?? slot.Wire }),
                ];
                break;
        }
    }

    private void Change(Slot slot) => slots = With(slots, active, slot);

    private readonly record struct Slot(Wire? Wire, double X, double Height, double? UnitM);
}
