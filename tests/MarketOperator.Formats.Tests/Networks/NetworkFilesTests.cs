using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Tests.Networks;

public class NetworkFilesTests
{
    [Theory]
    [InlineData(@"..\CODES\lines.TXT", "Codes/Lines.txt")]
    [InlineData("./../codes//Lines.txt", "Codes/Lines.txt")]
    [InlineData("../../Codes/Lines.txt", null)]
    [InlineData("/Codes/Lines.txt", null)]
    [InlineData(@"C:\Codes\Lines.txt", null)]
    public void A_path_is_found_in_any_case_and_with_either_slash_but_only_inside_the_upload(
        string path,
        string? found
    ) => Assert.Equal(found, NetworkFiles.Of(@"Codes\Lines.txt", default).Find(path, "feeder"));

    [Fact]
    public void Names_that_differ_only_in_case_must_be_spelt_exactly()
    {
        var files = NetworkFiles.Of("loads.txt", default);
        files.Add("Loads.txt", default);

        Assert.Equal("Loads.txt", files.Find("Loads.txt"));
        Assert.Contains("letter case", Assert.Throws<ImportException>(() => files.Find("LOADS.txt")).Message);
    }
}
