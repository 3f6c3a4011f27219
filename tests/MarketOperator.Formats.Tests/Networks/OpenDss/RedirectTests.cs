using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Tests.Support;
using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

public class RedirectTests
{
    private const string House = "New Load.house bus1=b kv=0.4 kw=7\n";

    [Fact]
    public void Paths_are_relative_to_the_script_in_either_slash_and_any_case()
    {
        var network = ImportZip(
            ("grid/start.txt", "Redirect source\nRedirect PARTS\\Lines.DSS\nredirect \"my loads.dss\""),
            ("grid/source.dss", LowVoltage),
            ("grid/parts/lines.dss", "Redirect ../../common/./cable.dss"),
            ("common/cable.dss", Cable),
            ("grid/My Loads.dss", House)
        );

        Assert.Equal(("b", 7), (network.Background[0].Node, network.Background[0].LoadKw[0]));
    }

    [Fact]
    public void Compile_leaves_the_folder_changed()
    {
        var network = ImportZip(
            ("run.dss", "Compile model/master.dss\nRedirect extra.dss"),
            ("model/master.dss", LowVoltage + Cable),
            ("model/extra.dss", House)
        );

        Assert.Equal(7, network.Background[0].LoadKw[0]);
    }

    [Fact]
    public void An_absolute_path_means_the_file_in_the_upload()
    {
        var network = ImportZip(
            ("master.dss", LowVoltage + "Set DataPath=C:\\Grids\nRedirect C:\\Grids\\parts\\lines.dss"),
            ("parts/lines.dss", Cable)
        );

        Warns(network.Warnings, "absolute path", "parts/lines.dss");
    }

    [Fact]
    public void A_file_on_the_disk_is_out_of_reach()
    {
        var path = Path.GetTempFileName();
        try
        {
            File.WriteAllText(path, Cable);
            foreach (var wanted in new[] { path, "../../../../../.." + path })
                Assert.Contains(
                    "is not in the upload",
                    Refusal(() => Import(LowVoltage + $"Redirect \"{wanted}\"")).Message,
                    StringComparison.Ordinal
                );
        }
        finally
        {
            File.Delete(path);
        }
    }

    [Theory]
    [InlineData("Redirect Loads.dss")]
    [InlineData("Redirect LoadsAndShapes.dss")]
    [InlineData("Redirect LineCodes.dss\nNew Line.bc b c linecode=thin")]
    [InlineData("New LoadShape.s mult=(file=day.csv) useactual=y\nNew Load.l bus1=b daily=s")]
    public void A_missing_file_that_matters_asks_for_the_folder(string script) =>
        Assert.Contains(
            "as a zip",
            Refusal(() => Import(LowVoltage + Cable + script)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_missing_file_that_does_not_matter_is_a_warning()
    {
        var network = Import(
            LowVoltage
                + Cable
                + "Redirect LoadShapes.dss\nRedirect LineCodes.dss\nNew LoadShape.s mult=(file=day.csv)\n"
                + House
                + "~ daily=s"
        );

        Assert.Equal(7, network.Background[0].LoadKw[0]);
        Warns(network.Warnings, "missing", "LoadShapes.dss, LineCodes.dss");
    }

    [Fact]
    public void A_shape_in_actual_kw_gives_a_load_its_peak()
    {
        var network = ImportZip(
            (
                "master.dss",
                LowVoltage
                    + Cable
                    + "New LoadShape.s mult=(file=day.csv col=2 header=yes) useactual=y\n"
                    + House
                    + "~ pf=0.8 daily=s"
            ),
            ("day.csv", "h,kw\n1,2\n2,12\n3,5\n")
        );

        Near(12, 9, new(network.Background[0].LoadKw[0], network.Background[0].LoadKvar!.Value[0]));
    }

    [Fact]
    public void A_fault_in_a_redirected_file_names_that_file()
    {
        var fault = Refusal(() =>
            ImportZip(
                ("master.dss", LowVoltage + "Redirect parts/lines.dss"),
                ("parts/lines.dss", Cable + "~ length=long")
            )
        );

        Assert.Equal(("parts/lines.dss", 2), (fault.File, fault.Line));
    }

    [Fact]
    public void A_circle_of_redirects_is_named() =>
        Assert.Contains(
            "a.dss → b.dss → a.dss",
            Refusal(() => ImportZip(("a.dss", LowVoltage + "Redirect b.dss"), ("b.dss", "Redirect A.dss"))).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void Redirects_that_multiply_are_refused()
    {
        var chain = Enumerable
            .Range(0, 40)
            .Select(i =>
                (
                    $"{i}.dss",
                    (i == 0 ? LowVoltage : "") + string.Concat(Enumerable.Repeat($"Redirect {i + 1}.dss\n", 9))
                )
            );

        Assert.Contains(
            "multiplies",
            Refusal(() => ImportZip([.. chain, ("40.dss", "")])).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Of_several_masters_one_must_be_named()
    {
        var zip = Packed.Zip(
            ("summer.dss", LowVoltage + "Redirect lines.dss"),
            ("winter.dss", LowVoltage + "Redirect lines.dss\n" + House),
            ("lines.dss", Cable)
        );

        Assert.EndsWith(
            ": summer.dss, winter.dss.",
            Refusal(() => NetworkImport.Read(zip, "upload.zip", new())).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(7, NetworkImport.Read(zip, "upload.zip", new() { Entry = "Winter.dss" }).Background[0].LoadKw[0]);
    }

    [Fact]
    public void Parts_without_a_master_are_refused() =>
        Assert.Contains(
            "New Circuit",
            Refusal(() => ImportZip(("lines.dss", Cable), ("loads.dss", House))).Message,
            StringComparison.Ordinal
        );
}
