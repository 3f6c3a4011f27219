using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>The options of Set that bear on the import.</summary>
internal sealed class Settings
{
    private const int MostVoltageBases = 100;

    private double? baseHz;
    private double? solutionHz;

    public double DefaultHz { get; set; } = 60;

    public double BaseHz => baseHz ?? DefaultHz;

    /// <summary>What the network runs at.</summary>
    public double Hz => solutionHz ?? BaseHz;

    public EarthModel Earth { get; set; } = EarthModel.Deri;

    public double[] VoltageBasesKv { get; private set; } = [];

    public double LoadFactor { get; private set; } = 1;

    public double GenerationFactor { get; private set; } = 1;

    public double? MinVoltagePu { get; private set; }

    public double? MaxVoltagePu { get; private set; }

    public bool AreControlsOff { get; private set; }

    public bool AllowsDuplicates { get; private set; }

    public Source? Source { get; set; }

    /// <summary>Whether the circuit's source runs at another frequency than the circuit, so that OpenDSS finds no voltage anywhere.</summary>
    public bool IsDead => Source is { } source && (source.Hz ?? source.BornHz) != Hz;

    /// <summary>What an element's reactances are given for. A dead circuit is read as if its frequency had been set first.</summary>
    public double BaseHzOf(Element element) => element.BaseHz ?? (IsDead ? null : element.BornHz) ?? BaseHz;

    public static EarthModel EarthOf(Value value) => value.Initial == 'd' ? EarthModel.Deri : EarthModel.Carson;

    public void Set(Value value, ImportWarnings warnings)
    {
        switch (value.Property)
        {
            case "defaultbasefrequency":
                (DefaultHz, baseHz, solutionHz) = (value.Positive(), null, null);
                break;
            case "basefrequency":
                (baseHz, solutionHz) = (value.Positive(), null);
                break;
            case "frequency" when value.Number() is >= 45 and <= 65 and var hz:
                solutionHz = hz;
                break;
            case "earthmodel":
                Earth = EarthOf(value);
                break;
            case "voltagebases":
                VoltageBasesKv = [.. value.Numbers().Where(kv => kv > 0)];
                if (VoltageBasesKv.Length > MostVoltageBases)
                    throw value.Fault($"lists more than {MostVoltageBases} voltages");
                break;
            case "loadmult":
                LoadFactor = value.Number();
                break;
            case "genmult":
                GenerationFactor = value.Number();
                break;
            case "normvminpu":
                MinVoltagePu = value.Positive();
                break;
            case "normvmaxpu":
                MaxVoltagePu = value.Positive();
                break;
            case "controlmode":
                AreControlsOff = value.Initial == 'o';
                break;
            case "allowduplicates":
                AllowsDuplicates = value.Flag();
                break;
            case "cktmodel" when value.Initial == 'p':
                warnings.Add(
                    "The circuit is a positive-sequence model. Its powers are taken as written, which may be those of one phase in three."
                );
                break;
            case "frequency" when value.Number() != BaseHz:
            case "year" when value.Number() > 1:
            case "loadmodel" when value.Initial == 'a':
            case "longlinecorrection" when value.Flag():
                warnings.Add("These settings are not followed", $"{value.Property}={Value.Shown(value.Text)}");
                break;
        }
    }
}

internal enum EarthModel
{
    Deri,
    Carson,
}
