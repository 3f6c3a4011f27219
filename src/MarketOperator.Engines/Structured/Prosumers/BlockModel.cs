using System.Runtime.CompilerServices;
using MarketOperator.Core;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Prosumers;

/// <summary>
/// The bids of as many traders as a pack has lanes, all with the same numbers of states and inputs, in scaled units. A
/// trader's devices form one system, and curtailment is its input 0. Spare lanes repeat the last trader, with no weight.
/// <code>
/// meter      p + Σ kw·u = supply                with multiplier Worth
/// dynamics   x(t) = A x(t−1) + B u(t) + drift   with multiplier Value
/// </code>
/// </summary>
internal sealed unsafe class BlockModel
{
    public readonly int Intervals;
    public readonly int States;
    public readonly int Inputs;

    /// <summary>Each trader's unit of power, in the feeder's.</summary>
    public readonly Pack Size;

    public readonly Regularisation Regularisation;
    public readonly Pack* A;
    public readonly Pack* B;
    public readonly Pack* Kw;
    public readonly Given Supply;

    /// <summary>The first entry includes A × the initial state.</summary>
    public readonly Given[] Drift;

    public readonly Bounded Injection;
    public readonly Bounded[] Input;
    public readonly Bounded[] State;
    public readonly Pack* Worth;

    /// <summary>A series for each state, one after another.</summary>
    public readonly Pack* Value;

    private readonly Lane[] lanes;
    private readonly double hours;

    [MethodImpl(Hot)]
    public BlockModel(ReadOnlySpan<Trader> traders, Units units, DispatchProblem problem, Arena arena, Pack* scratch)
    {
        (Intervals, hours, Traders) = (problem.Intervals, problem.Hours, traders.Length);
        (States, Inputs) = (traders[0].Shape.States, traders[0].Shape.Inputs + 1);
        Regularisation = units.Regularisation;
        lanes = new Lane[Width];
        var size = Pack.Zero;
        A = arena.TakeZeros(States * States + States * Inputs + Inputs);
        B = A + States * States;
        Kw = B + States * Inputs;
        for (var l = 0; l < Width; l++)
        {
            lanes[l] = l < Traders ? new Lane(traders[l], units.Price * hours, Intervals) : lanes[l - 1];
            At(&size, 0, l) = l < Traders ? traders[l].UnitKw / units.GridKw : 0;
            WriteMatrices(lanes[l], l);
        }
        Size = size;

        var draft = new Bounded.Draft(scratch, Intervals);
        for (var l = 0; l < Width; l++)
            Write(scratch, l, lanes[l].Participant.Bid.NetSupplyKw, 1 / lanes[l].UnitKw);
        Supply = Given.Of(scratch, Intervals, arena);
        for (var l = 0; l < Width; l++)
            Write(draft, l, lanes[l].Participant.MinKw, lanes[l].Participant.MaxKw, 0, 0, lanes[l].UnitKw);
        Injection = new Bounded(draft, Pack.Zero, Pack.One, Intervals, arena);

        Input = new Bounded[Inputs];
        for (var j = 0; j < Inputs; j++)
        {
            for (var l = 0; l < Width; l++)
            {
                var (_, _, input, unit) = lanes[l].Inputs[j];
                Write(draft, l, input.Min, input.Max, input.Value ?? 0, input.Weight ?? 0, unit);
            }
            Input[j] = new Bounded(draft, Pack.Zero, Pack.One, Intervals, arena);
        }

        (State, Drift) = (new Bounded[States], new Given[States]);
        for (var r = 0; r < States; r++)
        {
            var initial = Pack.Zero;
            for (var l = 0; l < Width; l++)
            {
                var (_, _, state, unit) = lanes[l].States[r];
                Write(draft, l, state.Least, state.Most, state.Value ?? 0, state.Weight ?? 0, unit);
                for (var (t, target) = (0, state.Target ?? 0); t < Intervals && state.Target is not null; t++)
                    At(draft.Cost, t, l) -= At(draft.Curvature, t, l) * target[t] / unit;
                At(&initial, 0, l) = state.Initial / unit;
            }
            State[r] = new Bounded(draft, initial, new Pack(Math.Max(1, Intervals / 4.0)), Intervals, arena);
            for (var l = 0; l < Width; l++)
            {
                Write(scratch, l, lanes[l].States[r].State.Drift ?? 0, 1 / lanes[l].States[r].Unit);
                for (var c = 0; c < States; c++)
                    At(scratch, 0, l) +=
                        At(A, r * States + c, l) * lanes[l].States[c].State.Initial / lanes[l].States[c].Unit;
            }
            Drift[r] = Given.Of(scratch, Intervals, arena);
        }
        Worth = arena.TakeZeros((1L + States) * Intervals);
        Value = Worth + Intervals;
    }

    /// <summary>The lanes in use.</summary>
    public int Traders { get; }

    /// <summary>One trader's schedule, in its own units.</summary>
    [MethodImpl(Hot)]
    public Schedule Read(int l, double largestPrice)
    {
        // What is moved to a bound must be worth nothing, even at the highest multiplier.
        var near =
            1e-10 / Residuals.Stakes(Max(new Pack(largestPrice), LargestSize(Worth, (1 + States) * Intervals)))[l];
        var lane = lanes[l];
        var devices = new DeviceSchedule[lane.Trader.Devices.Length];
        var (j, r) = (1, 0);
        foreach (var (index, device) in lane.Trader.Devices)
        {
            var (inputs, states, values) = (
                new double[device.Inputs.Count][],
                new double[device.States.Count][],
                new double[device.States.Count][]
            );
            for (var k = 0; k < inputs.Length; k++, j++)
                inputs[k] = Read(Input[j].X, lane.Inputs[j].Unit, device.Inputs[k].Min, device.Inputs[k].Max);
            for (var k = 0; k < states.Length; k++, r++)
            {
                states[k] = Read(State[r].X, lane.States[r].Unit, device.States[k].Least, device.States[k].Most);
                values[k] = Read(
                    Value + r * Intervals,
                    lane.Money / lane.States[r].Unit,
                    double.NegativeInfinity,
                    double.PositiveInfinity
                );
            }
            devices[index] = new DeviceSchedule(device.Id, inputs, states, values);
        }
        return new Schedule(
            Read(Injection.X, lane.UnitKw, lane.Participant.MinKw, lane.Participant.MaxKw),
            Read(Worth, lane.Money / lane.UnitKw / hours, double.NegativeInfinity, double.PositiveInfinity),
            devices
        );

        // The method never quite reaches a bound, or zero; what is left of the way is not published.
        [MethodImpl(Hot)]
        double[] Read(Pack* series, double unit, Series least, Series most)
        {
            var (values, close) = (new double[Intervals], near * unit);
            for (var t = 0; t < values.Length; t++)
            {
                var value = unit * At(series, t, l);
                values[t] =
                    value <= least[t] + close ? least[t]
                    : value >= most[t] - close ? most[t]
                    : Math.Abs(value) <= close ? 0
                    : value;
            }

            return values;
        }
    }

    private void WriteMatrices(Lane lane, int l)
    {
        for (var j = 0; j < Inputs; j++)
            At(Kw, j, l) = lane.Inputs[j].Input.KwPerUnit * lane.Inputs[j].Unit / lane.UnitKw;
        for (var r = 0; r < States; r++)
        {
            var (device, row, _, unit) = lane.States[r];
            for (var c = 0; c < States; c++)
                At(A, r * States + c, l) = ReferenceEquals(lane.States[c].Device, device)
                    ? device.Carry(row, lane.States[c].Index) * lane.States[c].Unit / unit
                    : 0;
            for (var j = 0; j < Inputs; j++)
                At(B, r * Inputs + j, l) = ReferenceEquals(lane.Inputs[j].Device, device)
                    ? device.Gain(row, lane.Inputs[j].Index) * lane.Inputs[j].Unit / unit
                    : 0;
        }
    }

    private void Write(Bounded.Draft draft, int l, Series least, Series most, Series value, Series weight, double unit)
    {
        Write(draft.Least, l, least, 1 / unit);
        Write(draft.Most, l, most, 1 / unit);
        Write(draft.Cost, l, value, -unit / lanes[l].Money);
        Write(draft.Curvature, l, weight, 2 * unit * unit / lanes[l].Money);
    }

    [MethodImpl(Hot)]
    private void Write(Pack* packs, int l, Series series, double factor)
    {
        for (int t = 0, end = Intervals; t < end; t++)
            At(packs, t, l) = factor * series[t];
    }

    /// <summary>One trader's inputs and states in a row, each with the amount of it that counts as 1.</summary>
    private sealed class Lane
    {
        public Lane(Trader trader, double moneyPerKw, int intervals)
        {
            (Trader, Money) = (trader, moneyPerKw * trader.UnitKw);
            Inputs.Add((null, 0, new DeviceInput { Min = 0, Max = Participant.Bid.MostCurtailedKw }, UnitKw));
            foreach (var (_, device) in trader.Devices)
            {
                var (firstInput, firstState) = (Inputs.Count, States.Count);
                for (var j = 0; j < device.Inputs.Count; j++)
                {
                    var input = device.Inputs[j];
                    var range = Math.Max(Units.Size(input.Min, intervals), Units.Size(input.Max, intervals));
                    var unit =
                        range == 0 ? input.InOwnUnits(UnitKw)
                        : input.KwPerUnit == 0 ? range
                        : Math.Min(input.InOwnUnits(UnitKw), 100 * range);
                    Inputs.Add((device, j, input, unit));
                }

                // A state's unit is what its inputs move it by in an interval; failing that, its own size or its siblings'.
                var largest = 0.0;
                for (var r = 0; r < device.States.Count; r++)
                {
                    var moved = 0.0;
                    for (var j = 0; j < device.Inputs.Count; j++)
                        moved = Math.Max(moved, Math.Abs(device.Gain(r, j)) * Inputs[firstInput + j].Unit);
                    States.Add(
                        (
                            device,
                            r,
                            device.States[r],
                            moved > 0
                                ? moved
                                : Math.Max(
                                    Math.Abs(device.States[r].Initial),
                                    Units.Size(device.States[r].Drift, intervals)
                                )
                        )
                    );
                    largest = Math.Max(largest, States[^1].Unit);
                }
                for (var r = firstState; r < States.Count; r++)
                    States[r] = States[r] with
                    {
                        Unit =
                            States[r].Unit > 0 ? States[r].Unit
                            : largest > 0 ? largest
                            : 1,
                    };
            }
        }

        public Trader Trader { get; }

        public Participant Participant => Trader.Participant;

        public double UnitKw => Trader.UnitKw;

        public double Money { get; }

        public List<(LinearDevice? Device, int Index, DeviceInput Input, double Unit)> Inputs { get; } = [];

        public List<(LinearDevice Device, int Index, DeviceState State, double Unit)> States { get; } = [];
    }
}
