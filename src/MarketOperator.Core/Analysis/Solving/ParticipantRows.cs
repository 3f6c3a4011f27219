using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Solving;

/// <summary>One participant in a sparse program. Each of its series is a run of variables or rows, known by its first.</summary>
internal sealed class ParticipantRows
{
    private readonly int intervals;
    private readonly int meter;
    private readonly int point;

    // The ends of the range for which it uses the grid.
    private readonly int bottom;
    private readonly int top;

    public ParticipantRows(SparseProgram program, Participant participant, int intervals)
    {
        this.intervals = intervals;
        var bid = participant.Bid;
        Injection = Run(t => program.Add(participant.MinKw[t], participant.MaxKw[t]));
        var curtailed = Run(t => program.Add(0, bid.MostCurtailedKw[t]));

        // Written in the order of their ids, so that the order in the bid changes no rounding.
        var devices = bid
            .LinearDevices.Index()
            .OrderBy(d => d.Item.Id, StringComparer.Ordinal)
            .Select(d => (d.Index, Rows: Add(program, d.Item)))
            .ToArray();
        meter = Run(t =>
        {
            program.Plus(1, Injection + t);
            program.Plus(1, curtailed + t);
            foreach (var (_, rows) in devices)
            {
                for (var j = 0; j < rows.Inputs.Length; j++)
                    program.Plus(rows.Device.Inputs[j].KwPerUnit, rows.Inputs[j] + t);
            }
            return program.Is(bid.NetSupplyKw[t]);
        });
        Devices = [.. devices.OrderBy(d => d.Index).Select(d => d.Rows)];
        (point, bottom, top) = (participant.Point, Injection, Injection);
        if (participant.Kept is { } kept)
            (bottom, top) = (AddEnd(program, kept.MinKw, -1), AddEnd(program, kept.MaxKw, 1));
        if (participant.Reactive is { } choice)
            Kvar = AddChoice(program, choice);
    }

    public int Injection { get; }

    public int? Kvar { get; }

    /// <summary>In the order of the bid.</summary>
    public DeviceRows[] Devices { get; }

    public DenseRows.User UserAt(int t) => new(point, Injection + t, bottom + t, top + t, Kvar + t);

    public Schedule Read(ProgramSolution solution, double hours)
    {
        return new Schedule(
            Values(Injection),
            Worth(meter, hours),
            Array.ConvertAll(Devices, rows => new DeviceSchedule(
                rows.Device.Id,
                Array.ConvertAll(rows.Inputs, Values),
                Array.ConvertAll(rows.States, Values),
                Array.ConvertAll(rows.Dynamics, row => Worth(row, 1))
            ))
        )
        {
            Kvar = Kvar is { } kvar ? Values(kvar) : null,
        };

        double[] Values(int first) => solution.Values[first..(first + intervals)];
        double[] Worth(int first, double per) =>
            Array.ConvertAll(solution.Duals[first..(first + intervals)], dual => 0 - dual / per);
    }

    private int AddEnd(SparseProgram program, double[] keptKw, int way)
    {
        var end = Run(t =>
            way > 0 ? program.Add(keptKw[t], double.PositiveInfinity) : program.Add(double.NegativeInfinity, keptKw[t])
        );
        for (var t = 0; t < intervals; t++)
        {
            program.Plus(way, Injection + t);
            program.Plus(-way, end + t);
            program.IsWithin(double.NegativeInfinity, 0);
        }

        return end;
    }

    private int AddChoice(SparseProgram program, ReactiveChoice choice)
    {
        var kvar = Run(t => program.Add(choice.MinKvar[t], choice.MaxKvar[t], choice.Cost[t], choice.Weight[t]));
        for (var t = 0; t < intervals; t++)
        {
            foreach (var side in choice.Sides[t])
            {
                program.Plus(side.PerKw, (side.PerKw > 0 ? top : bottom) + t);
                program.Plus(side.PerKvar, kvar + t);
                program.IsWithin(double.NegativeInfinity, side.Most);
            }
        }

        return kvar;
    }

    private DeviceRows Add(SparseProgram program, LinearDevice device)
    {
        int[] inputs =
        [
            .. device.Inputs.Select(u =>
                Run(t => program.Add(u.Min[t], u.Max[t], -(u.Value?[t] ?? 0), u.Weight?[t] ?? 0))
            ),
        ];
        int[] states =
        [
            .. device.States.Select(x =>
                Run(t => program.Add(x.Least[t], x.Most[t], -x.Slope(0, t), x.Weight?[t] ?? 0))
            ),
        ];
        int[] dynamics =
        [
            .. device.States.Select(
                (state, r) =>
                    Run(t =>
                    {
                        var known = state.Drift?[t] ?? 0;
                        program.Plus(1, states[r] + t);
                        for (var c = 0; c < states.Length; c++)
                        {
                            if (t > 0)
                                program.Plus(-device.Carry(r, c), states[c] + t - 1);
                            else
                                known += device.Carry(r, c) * device.States[c].Initial;
                        }
                        for (var j = 0; j < inputs.Length; j++)
                            program.Plus(-device.Gain(r, j), inputs[j] + t);
                        return program.Is(known);
                    })
            ),
        ];
        return new DeviceRows(device, inputs, states, dynamics);
    }

    private int Run(Func<int, int> add)
    {
        var first = add(0);
        for (var t = 1; t < intervals; t++)
            add(t);
        return first;
    }

    public sealed record DeviceRows(LinearDevice Device, int[] Inputs, int[] States, int[] Dynamics);
}
