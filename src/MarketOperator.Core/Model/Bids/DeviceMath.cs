using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Bids;

/// <summary>The model's formulas for a device in a valid bid, with the defaults filled in.</summary>
internal static class DeviceMath
{
    extension(Bid bid)
    {
        public IEnumerable<LinearDevice> LinearDevices => bid.Devices.Cast<LinearDevice>();

        public Series MostCurtailedKw => bid.CurtailableKw ?? double.PositiveInfinity;

        /// <summary>Summed by size, so that the order of the devices changes no digit.</summary>
        public double Utility(IReadOnlyList<DeviceSchedule> schedules) =>
            bid.LinearDevices.Zip(schedules, (d, s) => d.Utility(s)).Order().Sum();
    }

    extension(Prosumer prosumer)
    {
        public double LeastKw => Math.Max(-prosumer.MaxImportKw ?? double.NegativeInfinity, -prosumer.MostKva) + 0.0;

        public double MostKw => Math.Min(prosumer.MaxExportKw ?? double.PositiveInfinity, prosumer.MostKva);

        /// <summary>The most power of either kind that its inverter allows.</summary>
        public double MostKva => Polygon.Apothem * prosumer.MaxKva ?? double.PositiveInfinity;

        /// <summary>Its fixed reactive power; zero where the market chooses it.</summary>
        public Series Kvar => prosumer.Bid.ReactiveKvar ?? 0;

        /// <summary>The larger of its two limits.</summary>
        public double ConnectionKw => Math.Max(prosumer.MostKw, -prosumer.LeastKw);

        public double MostKvar =>
            prosumer.Bid.Reactive is { } offer
                ? Math.Max(Tolerances.Largest(offer.MinKvar), Tolerances.Largest(offer.MaxKvar))
                : Tolerances.Largest(prosumer.Kvar);

        /// <summary>Whether its counter-flow earns it nothing, so that its envelope always holds zero.</summary>
        public bool IsFirm(CounterFlow? rule) =>
            prosumer.IsAbsent() || (rule == CounterFlow.Registered && prosumer.Dispatchable != true);

        /// <summary>What its connection and its inverter allow beside this reactive power.</summary>
        public (Series MinKw, Series MaxKw) RangeAt(Series kvar)
        {
            if (prosumer.MaxKva is not { } maxKva)
                return (prosumer.LeastKw, prosumer.MostKw);
            var besideKw = kvar.Map(each => Polygon.MostKw(maxKva, Math.Min(Math.Abs(each), prosumer.MostKva)));
            return (
                besideKw.Map(kw => Math.Max(-kw, prosumer.LeastKw) + 0.0),
                besideKw.Map(kw => Math.Min(kw, prosumer.MostKw))
            );
        }
    }

    extension(DeviceInput input)
    {
        /// <summary>The slope of the input's utility.</summary>
        public double Slope(double u, int t) => (input.Value?[t] ?? 0) - 2 * (input.Weight?[t] ?? 0) * u;

        /// <summary>A power, as an amount of the input.</summary>
        public double InOwnUnits(double kw) => input.KwPerUnit == 0 ? kw : kw / Math.Abs(input.KwPerUnit);
    }

    extension(DeviceState state)
    {
        public Series Least => state.Min ?? double.NegativeInfinity;

        public Series Most => state.Max ?? double.PositiveInfinity;

        /// <summary>The slope of the state's utility.</summary>
        public double Slope(double x, int t) =>
            (state.Value?[t] ?? 0) - 2 * (state.Weight?[t] ?? 0) * (x - (state.Target?[t] ?? 0));
    }

    extension(LinearDevice device)
    {
        /// <summary>The entry of a: how much of one state carries into another.</summary>
        public double Carry(int to, int from) => device.A?[to][from] ?? 0;

        /// <summary>The entry of b: how much an input adds to a state.</summary>
        public double Gain(int state, int input) => device.B?[state][input] ?? 0;

        /// <summary>The first state that two inputs move in opposite ways; −1 if there is none.</summary>
        public int OpposedState(InputPair pair) =>
            Enumerable
                .Range(0, device.States.Count)
                .FirstOrDefault(
                    r => Math.Sign(device.Gain(r, pair.First)) * Math.Sign(device.Gain(r, pair.Second)) < 0,
                    -1
                );

        /// <summary>How far a power, put into each input for one interval, moves a state.</summary>
        public double InUnitsOfState(int state, double kw) =>
            device.Inputs.Select((input, j) => Math.Abs(device.Gain(state, j)) * input.InOwnUnits(kw)).Sum();

        /// <summary>Where the dynamics put a state at the end of interval t, given the schedule up to then.</summary>
        public double Step(DeviceSchedule schedule, int state, int t)
        {
            var next = device.States[state].Drift?[t] ?? 0;
            for (var c = 0; c < schedule.States.Length; c++)
                next += device.Carry(state, c) * (t > 0 ? schedule.States[c][t - 1] : device.States[c].Initial);
            for (var j = 0; j < schedule.Inputs.Length; j++)
                next += device.Gain(state, j) * schedule.Inputs[j][t];
            return next;
        }

        public double Utility(DeviceSchedule schedule)
        {
            var utility = 0.0;
            foreach (var (input, u) in device.Inputs.Zip(schedule.Inputs))
            {
                var (value, weight) = (input.Value ?? 0, input.Weight ?? 0);
                for (var t = 0; t < u.Length; t++)
                    utility += (value[t] - weight[t] * u[t]) * u[t];
            }
            foreach (var (state, x) in device.States.Zip(schedule.States))
            {
                var (value, weight, target) = (state.Value ?? 0, state.Weight ?? 0, state.Target ?? 0);
                for (var t = 0; t < x.Length; t++)
                    utility += value[t] * x[t] - weight[t] * (x[t] - target[t]) * (x[t] - target[t]);
            }
            return utility;
        }
    }
}
