using MarketOperator.Core.Bids;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Cases;

/// <summary>The checks on each part of a case, for parts that arrive one at a time. A path is the part's place in its document.</summary>
public static class CaseRules
{
    public static void CheckId(string id, string path, Faults faults) => new Fields(path, faults).Id("", id);

    public static void CheckFeeder(Feeder feeder, CaseLimits limits, string path, Faults faults) =>
        FeederRules.Check(feeder, limits, new Fields(path, faults));

    /// <summary>Checks loads without a market, on a valid feeder. Their path is $.background.</summary>
    internal static void CheckBackground(
        Feeder feeder,
        IReadOnlyList<BackgroundLoad> background,
        CaseLimits limits,
        Faults faults
    ) => GridOnly.Validate(feeder, background, [], null, limits, faults);

    public static void CheckConnection(double? maxExportKw, double? maxImportKw, string path, Faults faults)
    {
        var fields = new Fields(path, faults);
        fields.Number("maxExportKw", maxExportKw, 0);
        fields.Number("maxImportKw", maxImportKw, 0);
    }

    /// <summary>Checks a market without its prosumers, on a valid feeder.</summary>
    public static void CheckTerms(
        Feeder feeder,
        Horizon horizon,
        Rules rules,
        Upstream? upstream,
        IReadOnlyList<BackgroundLoad> background,
        CaseLimits limits,
        string path,
        Faults faults
    )
    {
        var fields = new Fields(path, faults, horizon.Intervals);
        CheckRules(rules, fields.Within("rules"));
        if (
            CheckHorizon(horizon, limits, fields.Within("horizon"))
            && CheckSize(GridVariables(feeder, horizon.Intervals, 0), limits, fields, "horizon.intervals")
        )
            CheckSurroundings(Network.Of(feeder), upstream, background, limits, fields);
    }

    public static void CheckBid(Bid bid, Horizon horizon, CaseLimits limits, string path, Faults faults) =>
        BidRules.Check(bid, horizon, limits, new Fields(path, faults, horizon.Intervals));

    /// <summary>Checks a bid whose series go by <see cref="TimeOfDay"/>, in intervals that divide a day.</summary>
    public static void CheckDailyBid(Bid bid, int intervalMinutes, CaseLimits limits, string path, Faults faults)
    {
        var day = new Horizon
        {
            Start = DateTimeOffset.UnixEpoch,
            IntervalMinutes = intervalMinutes,
            Intervals = TimeOfDay.DayMinutes / intervalMinutes,
        };
        BidRules.Check(bid, day, limits, new Fields(path, faults, day.Intervals), isDated: false);
    }

    /// <summary>Checks what a market's valid terms demand of a prosumer.</summary>
    public static void CheckParticipation(
        Prosumer prosumer,
        Horizon horizon,
        Rules rules,
        Upstream? upstream,
        string path,
        Faults faults
    )
    {
        var fields = new Fields(path, faults, horizon.Intervals);
        CheckPolicy(prosumer, rules.EnvelopePolicy, fields);
        if (prosumer.IsAbsent() && rules.Absent != Absence.Reserve)
            fields.Fail("bid", $"This field is required.");

        // A shortfall price lets the market cut it.
        if (rules.WrittenOut(upstream).ShortfallPrice is null && prosumer.MaxKva is { } maxKva)
            CheckReactive(
                prosumer.Bid,
                Polygon.Apothem * maxKva,
                $"maxKva, {maxKva}, allows at most",
                fields.Within("bid")
            );
        if (upstream is not null)
            CheckAbsorption(prosumer, upstream.ExportPrice, "upstream price", fields);
    }

    /// <summary>Checks that a valid bid's reactive power is within its connection's size: maxKva, or else the larger of its limits.</summary>
    public static void CheckReactiveSize(Prosumer prosumer, string bidPath, Faults faults) =>
        CheckReactive(
            prosumer.Bid,
            prosumer.MaxKva ?? prosumer.ConnectionKw,
            $"the connection's size is",
            new Fields(bidPath, faults),
            withOffer: true
        );

    /// <summary>Checks a forecast on intervals of its own.</summary>
    public static void CheckForecast(
        double intervalMinutes,
        double[] netSupplyKw,
        double[]? curtailableKw,
        int mostValues,
        string path,
        Faults faults
    )
    {
        var fields = new Fields(path, faults, netSupplyKw.Length);
        fields.Number("intervalMinutes", intervalMinutes, 0.1, 1440);
        if (netSupplyKw.Length == 0)
            fields.Fail("netSupplyKw", $"Give at least one number.");
        else if (fields.AtMost("netSupplyKw", netSupplyKw.Length, mostValues, "numbers"))
            fields.Series("netSupplyKw", netSupplyKw);
        if (curtailableKw is not null)
            fields.Series("curtailableKw", curtailableKw, 0);
    }

    /// <summary>Checks the size of an inverter.</summary>
    public static void CheckMaxKva(double? maxKva, string path, Faults faults) =>
        new Fields(path, faults).Number("maxKva", maxKva, 0);

    /// <summary>What a bid adds towards <see cref="CaseLimits.MaxVariables"/>.</summary>
    public static long Variables(Bid bid, Horizon horizon) =>
        LinearVariables(bid, horizon.Intervals)
        + horizon.Intervals
            * bid.Devices.Sum(device =>
                DeviceModel.Of(device, horizon)?.Size is var (inputs, states) ? (long)inputs + states : 0
            );

    /// <summary>A node of an unbalanced feeder has many limits, and each has a coefficient for every prosumer.</summary>
    internal static long GridVariables(Feeder feeder, int intervals, int prosumers) =>
        (feeder.Lines.Count + 1L)
        * (feeder.IsUnbalanced() ? 16L * intervals + 4L * Math.Min(prosumers, 3 * feeder.Lines.Count) : 2L * intervals);

    internal static long LinearVariables(Bid bid, int intervals) =>
        intervals * (2L + bid.Devices.OfType<LinearDevice>().Sum(d => (long)d.Inputs.Count + d.States.Count));

    internal static void CheckProsumer(Prosumer prosumer, Horizon horizon, CaseLimits limits, Fields fields)
    {
        fields.Id("id", prosumer.Id);
        CheckConnection(prosumer.MaxExportKw, prosumer.MaxImportKw, fields.Path, fields.Faults);
        CheckMaxKva(prosumer.MaxKva, fields.Path, fields.Faults);
        BidRules.Check(prosumer.Bid, horizon, limits, fields.Within("bid"));
    }

    internal static bool CheckPolicy(Prosumer prosumer, EnvelopePolicy policy, Fields fields) =>
        (policy == EnvelopePolicy.Equal || prosumer.MaxExportKw is not null || Lacks("maxExportKw", prosumer, fields))
        & (
            policy != EnvelopePolicy.EqualKw
            || prosumer.MaxImportKw is not null
            || Lacks("maxImportKw", prosumer, fields)
        );

    internal static void CheckAbsorption(Prosumer prosumer, Series price, string priceName, Fields fields)
    {
        if (prosumer.Bid.CurtailableKw is not null || prosumer.MaxImportKw is not null)
            return;
        for (var t = 0; t < fields.Intervals; t++)
        {
            if (price[t] < 0)
            {
                fields.Fail(
                    "bid.curtailableKw",
                    $"The {priceName} is negative in interval {t}, and '{prosumer.Id}' could absorb without end. Give curtailableKw in its bid, or maxImportKw for its connection."
                );
                return;
            }
        }
    }

    /// <summary>Says whether the number of intervals is sound, so that series can be checked against it.</summary>
    internal static bool CheckHorizon(Horizon horizon, CaseLimits limits, Fields fields)
    {
        if (horizon.Start.Year is < 1900 or > 9000)
            fields.Fail("start", $"The year must be from 1900 to 9000.");
        fields.Number("intervalMinutes", horizon.IntervalMinutes, 0.1, 1440);
        return fields.Number("intervals", horizon.Intervals, 1, limits.MaxIntervals)
            && fields.Number("bindingIntervals", horizon.BindingIntervals, 1, horizon.Intervals);
    }

    internal static void CheckRules(Rules rules, Fields fields)
    {
        if (!rules.HasMechanism)
            fields.Fail("mechanism", $"This field is required.");
        if (rules.EnvelopePolicy != EnvelopePolicy.EqualKw && rules.Absent == Absence.Reserve)
            fields.Fail(
                "absent",
                $"Room for the absent is reserved only under the envelope policy equalKw. Choose that, or set absent to ignore."
            );
        if (rules.EnvelopePolicy != EnvelopePolicy.EqualKw && rules.ShortfallPrice is not null)
            fields.Fail("shortfallPrice", $"A shortfall price needs the envelope policy equalKw.");
        fields.Number("shortfallPrice", rules.ShortfallPrice, 1e-6);
        fields.Number("breachPrice", rules.BreachPrice, 0);
        if (!Enum.IsDefined(rules.Mechanism))
            fields.Fail("mechanism", $"The mechanism must be limitTrading, envelopes or locational.");
        if (!Enum.IsDefined(rules.EnvelopePolicy))
            fields.Fail("envelopePolicy", $"The policy must be equal, maxExport, fairExport or equalKw.");
        if (rules.Currency.Length != 3 || !rules.Currency.All(char.IsAsciiLetter))
            fields.Fail("currency", $"A currency is a code of three letters, such as AUD or EUR.");
    }

    internal static bool CheckSize(long variables, CaseLimits limits, Fields fields, string field) =>
        variables <= limits.MaxVariables
        || fields.Fail(
            field,
            $"The case has {variables} variables (intervals × (2 for each node and prosumer + 1 for each input and state), and more on an unbalanced feeder); the limit is {limits.MaxVariables}."
        );

    /// <summary>Checks the upstream and the background load, and says whether the upstream's prices can be read.</summary>
    internal static bool CheckSurroundings(
        Network? network,
        Upstream? upstream,
        IReadOnlyList<BackgroundLoad> background,
        CaseLimits limits,
        Fields fields
    )
    {
        if (
            fields.AtMost("background", background.Count, limits.MaxProsumers, "background loads")
            && fields.AtMost(
                "background",
                background.Count,
                (int)Math.Min(int.MaxValue, limits.MaxVariables / fields.Intervals),
                "background loads over this horizon"
            )
        )
        {
            foreach (var (i, load) in background.Index())
            {
                var at = fields.Within("background", i);
                if (load.Id is not null)
                    at.Id("id", load.Id);
                CheckNode(network, load.Node, at);
                CheckPhases(network, load.Node, load.Phases, load.Delta, at);
                at.Series("loadKw", load.LoadKw);
                at.Series("loadKvar", load.LoadKvar);
            }
        }
        if (upstream is null)
            return true;
        var terms = fields.Within("upstream");
        terms.Series("maxImportKw", upstream.MaxImportKw, 0);
        terms.Series("maxExportKw", upstream.MaxExportKw, 0);
        return terms.Ordered("exportPrice", upstream.ExportPrice, "importPrice", upstream.ImportPrice);
    }

    /// <summary>Checks how something is connected at a node. Of a node that the feeder lacks it says nothing.</summary>
    public static void CheckPhases(
        Network network,
        string node,
        string? phases,
        bool? delta,
        string path,
        Faults faults
    ) => CheckPhases(network, node, phases, delta, new Fields(path, faults));

    internal static void CheckPhases(Network? network, string node, string? phases, bool? delta, Fields fields)
    {
        if (network?.Contains(node) == true)
            WiringRules.CheckConnection(network, node, phases, delta == true, fields);
    }

    internal static void CheckNode(Network? network, string node, Fields fields)
    {
        if (fields.Id("node", node) && network?.Contains(node) == false)
            fields.Fail("node", $"The feeder has no node '{node}'.");
    }

    private static bool Lacks(string field, Prosumer prosumer, Fields fields) =>
        fields.Fail(field, $"The envelope policy needs {field} of every prosumer, and '{prosumer.Id}' has none.");

    private static void CheckReactive(
        Bid bid,
        double mostKvar,
        FormattableString limit,
        Fields fields,
        bool withOffer = false
    )
    {
        var offer = withOffer ? bid.Reactive : null;
        (string, Series?)[] given =
        [
            ("reactiveKvar", bid.ReactiveKvar),
            ("reactive.minKvar", offer?.MinKvar),
            ("reactive.maxKvar", offer?.MaxKvar),
        ];
        foreach (var (field, series) in given)
        {
            if (Tolerances.Largest(series ?? 0) is var kvar && kvar > mostKvar)
                fields.Fail(field, $"This reaches {kvar} kvar, and {limit} {mostKvar:G4}. Check its unit.");
        }
    }
}
