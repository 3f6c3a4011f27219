using System.CommandLine;
using System.Globalization;
using MarketOperator.Benchmarks;
using MarketOperator.Benchmarks.Load;
using MarketOperator.Engines;
using MarketOperator.Formats.Networks;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
var cases = new Argument<string[]>("cases") { Description = Workload.Help, Arity = ArgumentArity.OneOrMore };
var runs = new Option<int>("--runs")
{
    Description = "How many timed runs give each median.",
    DefaultValueFactory = _ => 5,
    Recursive = true,
};
runs.Validators.Add(result =>
{
    if (result.Tokens is [var token] && int.TryParse(token.Value, out var count) && count < 1)
        result.AddError("--runs takes at least 1.");
});
var engines = new Option<string[]>("--engine")
{
    Description = "An engine to time; repeat it for several. Default: all.",
    DefaultValueFactory = _ => [.. EngineCatalog.Names],
};
engines.AcceptOnlyFromAmong([.. EngineCatalog.Names]);
var peers = new Option<string[]>("--peer")
{
    Description = "NAME=PROGRAM: another solver. It is given an MPS file, and prints seconds=S and objective=V.",
};
var cold = new Option<bool>("--cold") { Description = "Also time the first solve of a new process." };
var devices = new Option<int>("--devices") { Description = "How many there are.", DefaultValueFactory = _ => 10_000 };
var feeders = new Option<int>("--feeders") { Description = "Of 50 homes each.", DefaultValueFactory = _ => 1000 };
var cycles = new Option<int>("--cycles") { Description = "Of five minutes each.", DefaultValueFactory = _ => 6 };
var markets = new Option<int>("--markets") { Description = "How many markets.", DefaultValueFactory = _ => 1000 };
var firstSeed = new Option<int>("--first-seed");
var parts = new Argument<string[]>("parts") { Description = "Default: all.", DefaultValueFactory = _ => LoadRun.Parts };
parts.AcceptOnlyFromAmong(LoadRun.Parts);
var one = new Argument<string>("case") { Description = Workload.Help };
var networks = new Argument<string[]>("networks")
{
    Description = "Files, folders or zips.",
    Arity = ArgumentArity.OneOrMore,
};
var source = new Option<string>("--source") { Description = "For a network with several." };

var model = new Option<NetworkModel>("--model");
var baseKv = new Option<double?>("--base-kv") { Description = "For a file that does not say." };
var meters = new Option<string>("--meters")
{
    Description = "A home's year, as CSV: half-hour, load kW, generation kW.",
    Required = true,
};

var network = new Argument<string>("network") { Description = "A file, a folder or a zip." };
var days = new Option<int>("--days") { DefaultValueFactory = _ => 365 };
var every = new Option<int>("--every") { Description = "Study one day in so many.", DefaultValueFactory = _ => 1 };

var root = new RootCommand("Times Market Operator. Build it with -c Release.")
{
    runs,
    Make(
        new("engines", "Time the engines, and other solvers, on the same cases.") { cases, engines, peers, cold },
        parsed =>
            EngineRace.Run(
                parsed.GetRequiredValue(cases),
                parsed.GetRequiredValue(engines),
                parsed.GetValue(peers) ?? [],
                parsed.GetValue(runs),
                parsed.GetValue(cold)
            )
    ),
    Make(new("phases", "Time each phase from a case's JSON to its result's.") { cases }, parsed =>
        Phases.Run(parsed.GetRequiredValue(cases), parsed.GetValue(runs))
    ),
    Make(
        new(
            "growth",
            "Time and peak memory of each case in a process of its own. Without cases: growth in prosumers, nodes and intervals."
        )
        {
            Growth.Cases,
        },
        parsed => Growth.Run(parsed.GetValue(Growth.Cases) ?? [], parsed.GetValue(runs))
    ),
    Make(new(Growth.ChildCommand) { Hidden = true, Arguments = { one } }, parsed =>
        Growth.RunHere(parsed.GetRequiredValue(one), parsed.GetValue(runs))
    ),
    Make(new("study", "Time POST /v1/studies?detail=prices on a service started for it.") { cases }, parsed =>
        StudyRequest.Run(parsed.GetRequiredValue(cases), parsed.GetValue(runs))
    ),
    Make(new("storage", "Measure what rolling markets add to each database, with and without retention."), _ =>
        StorageGrowth.RunAsync(markets: 24).GetAwaiter().GetResult()
    ),
    Make(new("devices", "Have devices poll a service by CSIP-AUS every minute, for two minutes.") { devices }, parsed =>
        DeviceFleet.RunAsync(parsed.GetValue(devices), minutes: 2).GetAwaiter().GetResult()
    ),
    Make(
        new("fleet", "Run rolling five-minute markets on many feeders and two workers, and kill one.")
        {
            feeders,
            cycles,
        },
        parsed => FeederFleet.RunAsync(parsed.GetValue(feeders), parsed.GetValue(cycles)).GetAwaiter().GetResult()
    ),
    Make(new("load", "Put a service and a PostgreSQL, both started for it, under load.") { parts, markets }, parsed =>
        LoadRun.RunAsync(parsed.GetRequiredValue(parts), parsed.GetValue(markets)).GetAwaiter().GetResult()
    ),
    Make(
        new("forecasts", "Time the upload of a forecast for each of a case's prosumers, on both databases.") { one },
        parsed => PortfolioUpload.RunAsync(parsed.GetRequiredValue(one), parsed.GetValue(runs)).GetAwaiter().GetResult()
    ),
    Make(new("console", "Time the console's pages of a case, once it has cleared as a market.") { one }, parsed =>
        ConsolePages.RunAsync(parsed.GetRequiredValue(one), parsed.GetValue(runs)).GetAwaiter().GetResult()
    ),
    Make(
        new("network", "Time the import of a network, and a congested day on it with acSafe.")
        {
            networks,
            source,
            model,
            baseKv,
        },
        parsed => ImportedDay.Run(parsed.GetRequiredValue(networks), Importing(parsed), parsed.GetValue(runs))
    ),
    Make(
        new("worth", "Export hosted, energy curtailed and welfare under five sets of rules, on metered days.")
        {
            networks,
            source,
            baseKv,
            meters,
        },
        parsed => MarketWorth.Run(parsed.GetRequiredValue(networks), AsStreet(parsed), parsed.GetRequiredValue(meters))
    ),
    Make(
        new("year", "Time a planner's study of a year on a network, and take its peak memory.")
        {
            network,
            source,
            baseKv,
            days,
            every,
        },
        parsed =>
            StudyYear.Run(
                parsed.GetRequiredValue(network),
                AsStreet(parsed),
                parsed.GetValue(days),
                parsed.GetValue(every)
            )
    ),
    Make(
        new("promises", "Try the field preset's promises on seeded random streets with hostile bids.")
        {
            markets,
            firstSeed,
        },
        parsed => FieldMarkets.Run(parsed.GetValue(firstSeed), parsed.GetValue(markets))
    ),
    Make(new("agreement", "Clear seeded random markets on both engines, and compare.") { markets, firstSeed }, parsed =>
        Agreement.Run(parsed.GetValue(firstSeed), parsed.GetValue(markets))
    ),
    Make(
        new("mistyped", "Clear seeded random markets with numbers from 1e-6 to 1e9 in them, and judge each result.")
        {
            markets,
            firstSeed,
        },
        parsed => MistypedMarkets.Run(parsed.GetValue(firstSeed), parsed.GetValue(markets))
    ),
    Make(new("case", "Write a case's JSON to standard output.") { one }, parsed =>
    {
        using var output = Console.OpenStandardOutput();
        output.Write(Workload.Of(parsed.GetRequiredValue(one)).Json);
        return true;
    }),
};
return root.Parse(args).Invoke(new InvocationConfiguration { ProcessTerminationTimeout = null });

ImportOptions Importing(ParseResult parsed) =>
    new()
    {
        Source = parsed.GetValue(source),
        Model = parsed.GetValue(model),
        BaseKv = parsed.GetValue(baseKv),
    };

ImportOptions AsStreet(ParseResult parsed) =>
    Importing(parsed) with
    {
        Model = NetworkModel.Unbalanced,
        SourceVoltagePu = 1.03,
        MinVoltagePu = 0.94,
        MaxVoltagePu = 1.1,
    };

static Command Make(Command command, Func<ParseResult, bool> run)
{
    command.SetAction(parsed =>
    {
        try
        {
            return run(parsed) ? 0 : 1;
        }
        catch (Exception error)
            when (error is BenchmarkException or IOException or System.ComponentModel.Win32Exception)
        {
            Console.Error.WriteLine(error.Message);
            return 1;
        }
    });
    return command;
}
