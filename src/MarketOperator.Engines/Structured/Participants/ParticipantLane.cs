using MarketOperator.Core.Bids;
using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>One participant's inputs and states in a row, each with the amount of it that counts as 1.</summary>
internal sealed class ParticipantLane
{
    // An input's unit is at most so many times its range.
    private const double MostUnitPerRange = 100;

    private static readonly DeviceInput NoInput = new()
    {
        Min = 0,
        Max = 0,
        KwPerUnit = 0,
    };
    private static readonly DeviceState NoState = new()
    {
        Initial = 0,
        Min = 0,
        Max = 0,
    };

    /// <param name="shape">That of its block. What it lacks of that is held at zero.</param>
    public ParticipantLane(ScaledParticipant scaled, (int States, int Inputs) shape, double moneyPerKw, int intervals)
    {
        (Scaled, Money) = (scaled, moneyPerKw * scaled.UnitKw);
        foreach (var (_, device) in scaled.Devices)
        {
            var firstInput = Inputs.Count;
            for (var j = 0; j < device.Inputs.Count; j++)
                Inputs.Add((device, j, device.Inputs[j], InputUnit(device.Inputs[j], intervals)));
            AddStates(device, firstInput, intervals);
        }
        Inputs.Add((null, 0, new DeviceInput { Min = 0, Max = Participant.Bid.MostCurtailedKw }, UnitKw));
        while (Inputs.Count < shape.Inputs)
            Inputs.Add((null, 0, NoInput, 1));
        while (States.Count < shape.States)
            States.Add((null, 0, NoState, 1));
    }

    public ScaledParticipant Scaled { get; }

    public Participant Participant => Scaled.Participant;

    public double UnitKw => Scaled.UnitKw;

    /// <summary>The amount of the objective that counts as 1.</summary>
    public double Money { get; }

    public List<(LinearDevice? Device, int Index, DeviceInput Input, double Unit)> Inputs { get; } = [];

    public List<(LinearDevice? Device, int Index, DeviceState State, double Unit)> States { get; } = [];

    private double InputUnit(DeviceInput input, int intervals)
    {
        var range = Math.Max(Scaling.Size(input.Min, intervals), Scaling.Size(input.Max, intervals));
        if (range == 0)
            return input.InOwnUnits(UnitKw);
        return input.KwPerUnit == 0 ? range : Math.Min(input.InOwnUnits(UnitKw), MostUnitPerRange * range);
    }

    // A state's unit is what its inputs move it by in an interval; failing that, its own size or its siblings'.
    private void AddStates(LinearDevice device, int firstInput, int intervals)
    {
        var (firstState, largest) = (States.Count, 0.0);
        for (var r = 0; r < device.States.Count; r++)
        {
            var (state, moved) = (device.States[r], 0.0);
            for (var j = 0; j < device.Inputs.Count; j++)
                moved = Math.Max(moved, Math.Abs(device.Gain(r, j)) * Inputs[firstInput + j].Unit);
            var unit = moved > 0 ? moved : Math.Max(Math.Abs(state.Initial), Scaling.Size(state.Drift, intervals));
            States.Add((device, r, state, unit));
            largest = Math.Max(largest, unit);
        }
        var siblingUnit = largest > 0 ? largest : 1;
        for (var r = firstState; r < States.Count; r++)
            States[r] = States[r] with { Unit = States[r].Unit > 0 ? States[r].Unit : siblingUnit };
    }
}
