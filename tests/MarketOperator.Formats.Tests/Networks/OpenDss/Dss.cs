using System.Numerics;
using System.Text;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Networks.OpenDss;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

/// <summary>Reads small made-up circuits.</summary>
internal static class Dss
{
    /// <summary>One line long, so that a test's own script begins at line 2.</summary>
    public const string LowVoltage = "New Circuit.street bus1=a basekv=0.4 z1=[0 0]\n";

    public const string HighVoltage = "New Circuit.town bus1=a basekv=10 z1=[0 0]\n";

    public const string Cable = "New Line.ab a b r1=0.1 x1=0.05\n";

    public static ImportOptions ByPhase { get; } = new() { Model = NetworkModel.Unbalanced };

    public static PowerFlowResult Flow(ImportedNetwork network) =>
        PowerFlow.Run(
            new PowerFlowQuery { Feeder = network.Feeder, Background = network.Background },
            new CaseLimits(),
            new Faults()
        )!;

    public static ParsedNetwork Parse(string script, ImportOptions? options = null) =>
        OpenDssReader.Open(NetworkFiles.Of("main.dss", Encoding.UTF8.GetBytes(script)), "main.dss", options ?? new())(
            options ?? new()
        );

    public static ImportedNetwork Import(string script, ImportOptions? options = null) =>
        NetworkImport.Read(Encoding.UTF8.GetBytes(script), "main.dss", options ?? new());

    public static ImportedNetwork ImportZip(params (string Path, string Text)[] files) =>
        NetworkImport.Read(Packed.Zip(files), "upload.zip", new());

    public static ParsedBranch Branch(string script) => Assert.Single(Parse(script).Branches);

    public static ImportFault Refusal(Func<object> read) => Assert.Throws<ImportException>(read).Faults[0];

    public static void Near(double real, double imaginary, Complex actual, double tolerance = 1e-9)
    {
        Assert.Equal(real, actual.Real, tolerance);
        Assert.Equal(imaginary, actual.Imaginary, tolerance);
    }

    public static void Warns(IEnumerable<string> warnings, params string[] parts) =>
        Assert.Contains(warnings, warning => parts.All(part => warning.Contains(part, StringComparison.Ordinal)));
}
