using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// The bids of as many participants as a vector has lanes, in scaled units. A participant's devices form one system, with
/// curtailment as its last input. Spare lanes repeat the last, with no weight.
/// </summary>
internal sealed unsafe class BlockModel
{
    public readonly int Intervals;
    public readonly int States;
    public readonly int Inputs;

    /// <summary>Each participant's unit of power, in the grid's.</summary>
    public readonly Vec Size;

    public readonly Regularisation Regularisation;
    public readonly Vec* A;
    public readonly Vec* B;
    public readonly Vec* Kw;
    public readonly ConstantSeries Supply;

    /// <summary>The first entry includes A × the initial state.</summary>
    public readonly ConstantSeries[] Drift;

    public readonly BoundedVariables Injection;
    public readonly BoundedVariables[] Input;
    public readonly BoundedVariables[] State;
    public readonly Vec* MeterDual;

    /// <summary>A series for each state, one after another.</summary>
    public readonly Vec* Costate;

    private readonly ParticipantLane[] lanes;
    private readonly double hours;

    [MethodImpl(Hot)]
    public BlockModel(
        ReadOnlySpan<ScaledParticipant> participants,
        Scaling scaling,
        DispatchProblem problem,
        Arena arena,
        Vec* scratch
    )
    {
        (Intervals, hours, UsedLanes) = (problem.Intervals, problem.Hours, participants.Length);
        foreach (var participant in participants)
            (States, Inputs) = (Math.Max(States, participant.Shape.States), Math.Max(Inputs, participant.Shape.Inputs));
        Regularisation = scaling.Regularisation;
        lanes = new ParticipantLane[Width];
        var size = Vec.Zero;
        A = arena.TakeZeros(States * States + States * Inputs + Inputs);
        B = A + States * States;
        Kw = B + States * Inputs;
        for (var l = 0; l < Width; l++)
        {
            lanes[l] =
                l < UsedLanes
                    ? new ParticipantLane(participants[l], (States, Inputs), scaling.Price * hours, Intervals)
                    : lanes[l - 1];
            At(&size, 0, l) = l < UsedLanes ? participants[l].UnitKw / scaling.GridKw : 0;
            WriteMatrices(lanes[l], l);
        }
        Size = size;

        var data = new BoundedVariables.Data(scratch, Intervals);
        for (var l = 0; l < Width; l++)
            Write(scratch, l, lanes[l].Participant.Bid.NetSupplyKw, 1 / lanes[l].UnitKw);
        Supply = ConstantSeries.Of(scratch, Intervals, arena);
        for (var l = 0; l < Width; l++)
            Write(data, l, lanes[l].Participant.MinKw, lanes[l].Participant.MaxKw, 0, 0, lanes[l].UnitKw);
        Injection = new BoundedVariables(data, Vec.Zero, Vec.One, Intervals, arena);

        Input = new BoundedVariables[Inputs];
        for (var j = 0; j < Inputs; j++)
        {
            for (var l = 0; l < Width; l++)
            {
                var (_, _, input, unit) = lanes[l].Inputs[j];
                Write(data, l, input.Min, input.Max, input.Value ?? 0, input.Weight ?? 0, unit);
            }
            Input[j] = new BoundedVariables(data, Vec.Zero, Vec.One, Intervals, arena);
        }

        (State, Drift) = (new BoundedVariables[States], new ConstantSeries[States]);
        for (var r = 0; r < States; r++)
        {
            var initial = Vec.Zero;
            for (var l = 0; l < Width; l++)
            {
                var (_, _, state, unit) = lanes[l].States[r];
                Write(data, l, state.Least, state.Most, state.Value ?? 0, state.Weight ?? 0, unit);
                for (var (t, target) = (0, state.Target ?? 0); t < Intervals && state.Target is not null; t++)
                    At(data.Cost, t, l) -= At(data.Curvature, t, l) * target[t] / unit;
                At(&initial, 0, l) = state.Initial / unit;
            }
            State[r] = new BoundedVariables(data, initial, new Vec(Math.Max(1, Intervals / 4.0)), Intervals, arena);
            for (var l = 0; l < Width; l++)
            {
                Write(scratch, l, lanes[l].States[r].State.Drift ?? 0, 1 / lanes[l].States[r].Unit);
                for (var c = 0; c < States; c++)
                    At(scratch, 0, l) +=
                        At(A, r * States + c, l) * lanes[l].States[c].State.Initial / lanes[l].States[c].Unit;
            }
            Drift[r] = ConstantSeries.Of(scratch, Intervals, arena);
        }
        MeterDual = arena.TakeZeros((1L + States) * Intervals);
        Costate = MeterDual + Intervals;
    }

    public int UsedLanes { get; }

    /// <summary>The weight of each variable's barrier: the injection's, the inputs' and the states'. What only fills a lane has none.</summary>
    public Vec[] Weights()
    {
        var weights = new Vec[1 + Inputs + States];
        for (var l = 0; l < UsedLanes; l++)
        {
            var (states, inputs) = lanes[l].Scaled.Shape;
            for (var k = 0; k < weights.Length; k++)
                weights[k] = weights[k]
                    .WithElement(l, k <= inputs || (k > Inputs && k <= Inputs + states) ? Size[l] : 0);
        }
        return weights;
    }

    /// <summary>One participant's schedule, in its own units.</summary>
    [MethodImpl(Hot)]
    public Schedule Read(int l, double largestPrice)
    {
        // What is moved to a bound must be worth nothing, even at the highest multiplier.
        var near =
            Settings.PrimalTolerance
            / Residuals.PrimalWeight(Max(new Vec(largestPrice), InfinityNorm(MeterDual, (1 + States) * Intervals)))[l];
        var lane = lanes[l];
        var devices = new DeviceSchedule[lane.Scaled.Devices.Length];
        var (j, r) = (0, 0);
        foreach (var (index, device) in lane.Scaled.Devices)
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
                    Costate + r * Intervals,
                    lane.Money / lane.States[r].Unit,
                    double.NegativeInfinity,
                    double.PositiveInfinity
                );
            }
            devices[index] = new DeviceSchedule(device.Id, inputs, states, values);
        }
        return new Schedule(
            Read(Injection.X, lane.UnitKw, lane.Participant.MinKw, lane.Participant.MaxKw),
            Read(MeterDual, lane.Money / lane.UnitKw / hours, double.NegativeInfinity, double.PositiveInfinity),
            devices
        );

        [MethodImpl(Hot)]
        double[] Read(Vec* series, double unit, Series least, Series most)
        {
            var (values, close) = (new double[Intervals], near * unit);
            for (var t = 0; t < values.Length; t++)
                values[t] = BoundedVariables.Snapped(unit * At(series, t, l), least[t], most[t], close);

            return values;
        }
    }

    private void WriteMatrices(ParticipantLane lane, int l)
    {
        for (var j = 0; j < Inputs; j++)
            At(Kw, j, l) = lane.Inputs[j].Input.KwPerUnit * lane.Inputs[j].Unit / lane.UnitKw;
        for (var r = 0; r < States; r++)
        {
            if (lane.States[r] is not ({ } device, var row, _, var unit))
                continue;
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

    private void Write(
        BoundedVariables.Data data,
        int l,
        Series least,
        Series most,
        Series value,
        Series weight,
        double unit
    )
    {
        Write(data.Least, l, least, 1 / unit);
        Write(data.Most, l, most, 1 / unit);
        Write(data.Cost, l, value, -unit / lanes[l].Money);
        Write(data.Curvature, l, weight, 2 * unit * unit / lanes[l].Money);
    }

    [MethodImpl(Hot)]
    private void Write(Vec* vectors, int l, Series series, double factor)
    {
        for (int t = 0, end = Intervals; t < end; t++)
            At(vectors, t, l) = factor * series[t];
    }
}
