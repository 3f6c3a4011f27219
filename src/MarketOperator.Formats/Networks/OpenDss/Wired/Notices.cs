using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>Names what a circuit has that bears on the answer, and that the import simplifies or leaves out.</summary>
internal static class Notices
{
    public static void Give(Circuit circuit)
    {
        if (circuit.Settings is { IsDead: true, Source: { } source, Hz: var hz })
        {
            circuit.Warnings.Add(
                FormattableString.Invariant(
                    $"{source} runs at {source.Hz ?? source.BornHz} Hz and the circuit at {hz} Hz, so OpenDSS would find no voltage. It is read as if the frequencies had been set first, with the source at {hz} Hz."
                )
            );
        }
        foreach (var element in circuit.InService)
        {
            foreach (var matter in Matters(element, circuit.Settings))
                circuit.Warnings.Add(matter, element.ToString());
        }
    }

    private static IEnumerable<string> Matters(Element element, Settings settings)
    {
        if (element.Class.Omission == Omission.Branch)
            throw element.Fault("is of a class that a feeder cannot represent. Disable it, or put a line in its place");
        if (element.Class.Omission == Omission.Injection)
            yield return "These draw or give current in a way that a feeder cannot represent, and are left out";
        if (element.Class.Omission == Omission.Control && !settings.AreControlsOff)
            yield return "These controls are not followed, so what they control stays as the script sets it";
        if (element is Consumer { Model: not 1 } and not Generator { Model: 3 })
            yield return "These are taken at constant power, though their model makes it follow the voltage";
        if (element is Consumer { HasShape: true })
            yield return "Shapes over time are not read. These have the power of OpenDSS's snapshot mode";
        if (element is SolarSystem or Generator or Battery)
            yield return "Generation and storage count as background at their present power. Take them out of it if they bid in the market";
        if (element is Transformer { Windings.Length: 3 } && element.Class == Classes.AutoTransformer)
            yield return "These are taken as ordinary transformers with the same impedances between windings, which is only near for the third";
        if (element is Line { IsBlank: true })
            yield return "These lines are given no impedance, so they have OpenDSS's default";
        if (element is Line { IsSwitch: false, RatingAmps: null })
            yield return "These lines have no normamps, so they get no limit; OpenDSS would assume 400 A";
        if (
            element is Line { IsFromGeometry: false } or Transformer or Passive or Source
            && settings.BaseHzOf(element) is var hz
            && hz != settings.Hz
        )
        {
            yield return FormattableString.Invariant(
                $"The circuit runs at {settings.Hz} Hz and these are given for {hz} Hz, so their reactances are scaled, as in OpenDSS. "
            ) + "If that is not meant, begin the script with Set DefaultBaseFrequency";
        }
    }
}
