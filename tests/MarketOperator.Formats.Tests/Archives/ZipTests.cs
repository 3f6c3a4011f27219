using System.Buffers.Binary;
using MarketOperator.Formats.Archives;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Archives;

public class ZipTests
{
    [Fact]
    public void Folders_and_clutter_are_left_out()
    {
        var zip = Packed.Zip(
            ("net/", ""),
            ("net\\a.dss", "a"),
            ("./b.csv", "b"),
            ("__MACOSX/net/._a.dss", "x"),
            ("net/.DS_Store", "x"),
            ("Thumbs.db", "x"),
            ("~$b.xlsx", "x")
        );

        Assert.Equal(["net/a.dss", "./b.csv"], Zip.Read(zip, new()).Select(file => file.Path));
    }

    [Fact]
    public void Too_many_files_or_bytes_are_refused_before_any_is_unpacked()
    {
        var zip = Packed.Zip(("a", new byte[600]), ("b", new byte[600]), ("c", []));
        var taken = 0L;

        Assert.Contains("limit of 2 files", Refusal(zip, new(maxFiles: 2)));
        Assert.Contains("limit of 1000 bytes", Refusal(zip, new(maxBytes: 1000)));
        Assert.Equal(3, Zip.Read(zip, new(3, 1200, bytes => taken += bytes)).Count);
        Assert.Equal(1200, taken);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(2_000_000)]
    public void A_header_that_misstates_the_size_is_refused(int claimed)
    {
        var zip = Packed.Zip(("a", new byte[1_000_000]));
        BinaryPrimitives.WriteInt32LittleEndian(zip.AsSpan(22), claimed);
        BinaryPrimitives.WriteInt32LittleEndian(zip.AsSpan(zip.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 24), claimed);

        Assert.Contains("damaged", Refusal(zip, new()));
    }

    [Fact]
    public void A_zip_that_is_cut_short_is_refused() =>
        Assert.Contains("cut short", Refusal(Packed.Zip(("a", "text"))[..^10], new()));

    private static string Refusal(byte[] zip, UnpackingBudget budget) =>
        Assert.Throws<UnreadableFileException>(() => Zip.Read(zip, budget)).Message;
}
