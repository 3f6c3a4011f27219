using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;

namespace MarketOperator.Core.Bids;

/// <summary>What makes a bid well formed. Whether it can be met is another question, for <see cref="Diagnosis.BidCheck"/>.</summary>
internal static class BidRules
{
    // In units up to this, a huge bound only stands for "no limit".
    private const double KwPerMw = 1000;

    // In currency, over one interval.
    private const double NegligibleWorth = 1e-4;
    private const double LeastWorthPerKw = 1e-9;

    /// <param name="isDated">False for a bid by time of day, whose horizon is only the length of one.</param>
    public static void Check(Bid bid, Horizon horizon, CaseLimits limits, Fields fields, bool isDated = true)
    {
        fields.Series("netSupplyKw", bid.NetSupplyKw);
        fields.Series("curtailableKw", bid.CurtailableKw, 0);
        fields.Series("reactiveKvar", bid.ReactiveKvar);
        fields.Series("keepImportKw", bid.KeepImportKw, 0);
        fields.Series("keepExportKw", bid.KeepExportKw, 0);
        if (bid.Reactive is { } offer)
        {
            var at = fields.Within("reactive");
            at.Series("minKvar", offer.MinKvar, most: 0);
            at.Series("maxKvar", offer.MaxKvar, least: 0);
            at.Series("weight", offer.Weight, 0);
            if (bid.ReactiveKvar is not null)
                fields.Fail("reactive", $"Give either a range of reactive power or a fixed reactiveKvar, not both.");
        }

        if (!fields.AtMost("devices", bid.Devices.Count, limits.MaxDevicesPerBid, "devices"))
            return;
        HashSet<string> ids = [];
        foreach (var (d, device) in bid.Devices.Index())
        {
            var at = fields.Within("devices", d);
            if (at.Id("id", device.Id) && !ids.Add(device.Id))
                at.Fail("id", $"The id '{device.Id}' is repeated within this bid.");
            if (device is LinearDevice linear)
                Check(linear, limits, at);
            else if (DeviceModel.Of(device, horizon) is { } model)
                Check(device, model, limits, at, isDated);
            else
                at.Fail("kind", $"This is no known kind of device.");
        }
    }

    private static void Check(Device device, DeviceModel model, CaseLimits limits, Fields fields, bool isDated)
    {
        var (before, (inputs, states)) = (fields.Faults.Count, model.Size);
        if (device is Bands && inputs > limits.MaxInputsPerDevice)
        {
            fields.Fail(
                "",
                $"There are {inputs} steps; the limit is {limits.MaxInputsPerDevice} for one device. Put the others in a second one."
            );
            return;
        }
        model.Check(fields);
        if (!isDated || fields.Faults.Count > before)
            return;
        model.CheckDates(fields);
        if (fields.Faults.Count > before)
            return;
        if (inputs > limits.MaxInputsPerDevice || states > limits.MaxStatesPerDevice)
        {
            fields.Fail(
                "",
                $"It needs {inputs} inputs and {states} states, and the limits are {limits.MaxInputsPerDevice} and {limits.MaxStatesPerDevice}.{(device is Ev ? " Sessions that touch one interval each need their own: merge some." : "")}"
            );
            return;
        }

        // Whoever replays the compiled case must find it valid.
        var compiled = new Faults();
        Check(model.Compile(), limits, new Fields("$", compiled, fields.Intervals));
        if (compiled.Any)
            fields.Fail("", $"Its numbers are too far apart in size to be cleared exactly. Check their units.");
    }

    private static void Check(LinearDevice device, CaseLimits limits, Fields fields)
    {
        var (states, inputs) = (device.States.Count, device.Inputs.Count);
        if (
            !(
                fields.AtMost("inputs", inputs, limits.MaxInputsPerDevice, "inputs")
                & fields.AtMost("states", states, limits.MaxStatesPerDevice, "states")
            )
        )
            return;
        var before = fields.Faults.Count;
        CheckMatrix("a", device.A, states, states, "state", fields);
        CheckMatrix("b", device.B, states, inputs, "input", fields);
        foreach (var (j, input) in device.Inputs.Index())
        {
            var at = fields.Within("inputs", j);
            at.Ordered("min", input.Min, "max", input.Max);
            if (at.Number("kwPerUnit", input.KwPerUnit) && Math.Abs(input.KwPerUnit) > KwPerMw)
                CheckHugeUnit(input, at);
            at.Series("value", input.Value);
            at.Series("weight", input.Weight, 0);
        }
        foreach (var (r, state) in device.States.Index())
        {
            var at = fields.Within("states", r);
            at.Number("initial", state.Initial);
            at.Ordered("min", state.Min, "max", state.Max);
            at.Series("target", state.Target);
            at.Series("weight", state.Weight, 0);
            at.Series("value", state.Value);
            at.Series("drift", state.Drift);
        }
        if (device.Exclusive is { } pairs && fields.Faults.Count == before)
            CheckPairs(device, pairs, fields);
        if (fields.Faults.Count == before && Runaway.Of(device, fields.Intervals) is var (runaway, t))
            fields.Fail(
                "a",
                $"State {runaway} grows past {Runaway.Largest:0e0} by interval {t}, which leaves no digits to clear it with. Check a, and the state's bounds."
            );
    }

    // No price is sharp enough to schedule an input whose worth is spread over so many kW.
    private static void CheckHugeUnit(DeviceInput input, Fields fields)
    {
        var range = Math.Max(Tolerances.Largest(input.Min), Tolerances.Largest(input.Max));
        var reachKw = Math.Abs(input.KwPerUnit) * range;
        var worth = range * (Tolerances.Largest(input.Value ?? 0) + range * Tolerances.Largest(input.Weight ?? 0));
        if (reachKw > Fields.Largest)
            fields.Fail(
                "kwPerUnit",
                $"With its bounds the input comes to {reachKw:G3} kW; the most is {Fields.Largest:G3}. Check its unit."
            );
        else if (worth > NegligibleWorth && worth < LeastWorthPerKw * reachKw)
            fields.Fail(
                "kwPerUnit",
                $"The input comes to {reachKw:G3} kW, worth only {worth / reachKw:G2} each, which no price can resolve. Check its unit."
            );
    }

    private static void CheckPairs(LinearDevice device, IReadOnlyList<InputPair> pairs, Fields fields)
    {
        HashSet<int> seen = [];
        foreach (var (k, pair) in pairs.Index())
        {
            int[] both = [pair.First, pair.Second];
            var sound = both.All(j => j >= 0 && j < device.Inputs.Count && seen.Add(j))
                ? (
                    both.Select(j => device.Inputs[j])
                        .All(input =>
                            input.KwPerUnit != 0 && input.Min[0] == 0 && Tolerances.Largest(input.Min.Values) == 0
                        )
                    && device.OpposedState(pair) >= 0
                )
                    || fields.Fail(
                        $"exclusive[{k}]",
                        $"Both inputs must have a min of 0 and a kwPerUnit other than 0, and move a state in opposite ways."
                    )
                : fields.Fail(
                    $"exclusive[{k}]",
                    $"A pair names two of the {device.Inputs.Count} inputs, counting from 0, that no other pair names."
                );
            if (!sound)
                return;
        }
    }

    private static void CheckMatrix(
        string field,
        double[][]? matrix,
        int rows,
        int columns,
        string column,
        Fields fields
    )
    {
        if (matrix is null && rows * columns == 0)
            return;
        if (matrix is null || matrix.Length != rows || matrix.Any(row => row?.Length != columns))
        {
            fields.Fail(
                field,
                $"{field} must be {rows} × {columns}: a row for each state, and in it a number for each {column}."
            );
            return;
        }
        for (var r = 0; r < rows; r++)
        {
            for (var c = 0; c < columns; c++)
            {
                if (!(Math.Abs(matrix[r][c]) <= Fields.Largest))
                    fields.Number($"{field}[{r}][{c}]", matrix[r][c]);
            }
        }
    }
}
