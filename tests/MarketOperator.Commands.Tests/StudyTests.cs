using System.Globalization;
using System.Text.RegularExpressions;

namespace MarketOperator.Commands.Tests;

public sealed class StudyTests : IDisposable
{
    private static readonly string Street = Checkout.PathOf("examples/wattle-street.dss");

    private readonly string folder = Directory.CreateTempSubdirectory("study-").FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public async Task The_readme_shows_what_its_first_command_prints()
    {
        var exit = await StudyAsync(Street);

        Assert.Equal(0, exit.Code);
        Assert.Contains("30 of 30 days", exit.Error);
        var shown = Regex
            .Match(Checkout.Read("README.md"), "```text\n(wattle-street.*?)```", RegexOptions.Singleline)
            .Groups[1]
            .Value;
        var printed = exit.Output[..exit.Output.IndexOf("The report", StringComparison.Ordinal)];
        const string Number = @"\d[\d,]*(\.\d+)?";
        Assert.Equal(Words(shown), Words(printed));

        // Another platform may round the last digit otherwise.
        Assert.All(Numbers(shown).Zip(Numbers(printed)), pair =>
            Assert.Equal(pair.First, pair.Second, 0.01 * pair.First)
        );

        static string Words(string text) => Regex.Replace(text, $@"{Number}|\s", "");
        static IEnumerable<double> Numbers(string text) =>
            Regex.Matches(text, Number).Select(match => double.Parse(match.Value, CultureInfo.InvariantCulture));
    }

    [Fact]
    public async Task Meters_are_matched_by_NMI_or_file_name_and_set_the_period()
    {
        var sheet = Write("sheet.csv", "id,nmi,node,phases\nlam,4102000001,POLE4,c\nito,,pole3,c");
        var times = Enumerable
            .Range(0, 3 * 48)
            .Select(t =>
                new DateTime(2024, 3, 1).AddMinutes(30 * t).ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture)
            )
            .ToList();
        var byNmi = Write(
            "all.csv",
            "NMI,Interval start,Import (kWh)\n" + string.Join('\n', times.Select(time => $"4102000001,{time},0.5"))
        );
        var byName = Write(
            "ito.csv",
            "Interval start,Load\n" + string.Join('\n', times.Select(time => $"{time},0.25"))
        );

        var exit = await StudyAsync(
            Street,
            "--customers",
            sheet,
            "--meters",
            byNmi,
            "--meters",
            byName,
            "--meter-options",
            "unit=kWh&timeZone=UTC+10",
            "--solar",
            "0",
            "--batteries",
            "0",
            "--evs",
            "0",
            "--import-price",
            "0.2,22-2=0.1"
        );

        Assert.True(exit.Code == 0, exit.Error);
        Assert.Contains("2 days from 2024-03-01", exit.Output);
        Assert.Contains("Synthetic, of 2 customers: nothing. Metered: 2", exit.Output);

        // Each day, 20 hours at 0.20 and 4 at 0.10.
        Assert.Contains(
            "asItIs,fixedLimit,lam,,pole4,c,metered,none,0,0,false,0,0,0,48,0,8.8,0,0",
            Read("customers.csv")
        );
        Assert.Contains(
            "asItIs,fixedLimit,ito,,pole3,c,metered,none,0,0,false,0,0,0,24,0,4.4,0,0",
            Read("customers.csv")
        );
        Assert.Contains("10 of the network&#x27;s loads are no customer&#x27;s", Read("report.html"));

        var gap = await StudyAsync(
            Street,
            "--customers",
            sheet,
            "--meters",
            byNmi,
            "--meter-options",
            "timeZone=UTC+10",
            "--from",
            "2024-03-02",
            "--days",
            "5"
        );
        Assert.Equal(2, gap.Code);
        Assert.Contains("has a gap", gap.Error);
        var stranger = await StudyAsync(Street, "--meters", byNmi, "--meter-options", "timeZone=UTC+10");
        Assert.Equal(2, stranger.Code);
        Assert.Contains("'4102000001' is no customer's id or NMI.", stranger.Error);
    }

    [Fact]
    public async Task Names_stay_text_in_the_terminal_the_report_and_the_tables()
    {
        var sheet = Write(
            "sheet.csv",
            "id,name,node,phases\na,</script><img src=x>,pole4,a\nb,=1+1,pole4,b\nc,[red]%{y},pole4,c"
        );

        var exit = await StudyAsync(Street, "--customers", sheet, "--days", "1", "--move", "=1+1=c", "--tap", "-1");

        Assert.True(exit.Code == 0, exit.Error);
        Assert.Contains("[red]%{y}", exit.Output);
        Assert.Contains("=1+1 moved from phase b to c.", exit.Output);
        var report = Read("report.html");
        Assert.DoesNotContain("<img src=x>", report);
        Assert.Contains("&lt;/script&gt;&lt;img src=x&gt;", report);
        Assert.Contains("[red]&amp;#37;{y}", report);
        Assert.Equal(2, Regex.Count(report, "</script"));
        Assert.Matches("changed,market,b,\"?'=1\\+1\"?,pole4,c,", Read("customers.csv"));
    }

    [Fact]
    public async Task A_file_without_phases_is_studied_as_balanced_and_says_so()
    {
        var lane = Write(
            "lane.m",
            """
            function mpc = lane
            mpc.version = '2';
            mpc.baseMVA = 1;
            mpc.bus = [1 3 0 0 0 0 1 1 0 0.4 1 1.1 0.9; 2 1 0.02 0 0 0 1 1 0 0.4 1 1.1 0.9];
            mpc.gen = [1 0 0 1 -1 1 1 1 1 0];
            mpc.branch = [1 2 0.5 0.1 0 0 0 0 0 0 1 -360 360];
            """
        );

        var exit = await StudyAsync(lane, "--days", "1");

        Assert.True(exit.Code == 0, exit.Error);
        Assert.Contains("balanced, 1 day", exit.Output);
        Assert.Contains("5 homes in all", Read("report.html"));
        Assert.Contains("one phase can leave its band unseen", Read("report.html"));
    }

    [Fact]
    public async Task Ctrl_C_cancels_it_and_no_report_is_written()
    {
        var report = Path.Join(folder, "report");
        using var tool = new Tool(["study", Street, "--days", "366", "--output", report]);

        // The folder is made once the signal is being listened for.
        while (!Directory.Exists(report))
            await Task.Delay(20, TestContext.Current.CancellationToken);
        var exit = await tool.SignalAsync("INT");

        Assert.Equal((130, ""), (exit.Code, exit.Output));
        Assert.Contains("Cancelled.", exit.Error);
        Assert.Empty(Directory.GetFiles(report));
    }

    [Theory]
    [InlineData("--solar", "120", "--solar: 120 is out of range: it must be from 0 to 100.")]
    [InlineData("--days", "year", "--days: This takes a whole number, not 'year'.")]
    [InlineData("--import-price", "0,30", "--import-price: This takes a price, and then any bands of hours")]
    [InlineData("--export-price", "0.05,16-21=0.5", "--export-price: At 16:00 export earns more than import costs.")]
    [InlineData("--conductor", "lane=2", "--conductor: 'lane' is not a line")]
    [InlineData("--customers", "absent.csv", "absent.csv: There is no such file.")]
    public async Task A_bad_option_is_refused_by_its_name(string flag, string value, string told)
    {
        var exit = await StudyAsync(Street, flag, value);

        Assert.Equal((2, ""), (exit.Code, exit.Output));
        Assert.Contains(told, exit.Error);
        Assert.Empty(Directory.GetFiles(folder));
    }

    private Task<Exit> StudyAsync(params string[] args) => Tool.RunAsync(["study", .. args, "--output", folder]);

    private string Read(string name) => File.ReadAllText(Path.Join(folder, name));

    private string Write(string name, string text)
    {
        var path = Path.Join(folder, name);
        File.WriteAllText(path, text);
        return path;
    }
}
