using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.Templates;

/// <summary>The markets that a template stands for. It touches neither clock nor tables.</summary>
internal sealed class Timetable(string id, Template template, TimeZoneInfo zone)
{
    /// <summary>Leaves room for the date within a market's id.</summary>
    private const int LongestId = 100;
    private const int ShortestMinutes = 5;
    private const int LongestLeadMinutes = 14 * TimeOfDay.DayMinutes;

    private readonly LocalCalendar calendar = new(zone, template.Every);

    /// <summary>Null, with faults, unless a market can be made for every period of the coming year.</summary>
    public static Timetable? Checked(
        string id,
        Template template,
        Feeder? feeder,
        CaseLimits limits,
        DateTimeOffset now,
        Faults faults
    )
    {
        if (id.Length > LongestId)
            faults.Add(
                "{template}",
                $"A template's id has at most {LongestId} characters, since its markets' ids begin with it."
            );
        if (template.GateMinutesBefore is < 0 or > LongestLeadMinutes - TimeOfDay.DayMinutes)
            faults.Add(
                "$.gateMinutesBefore",
                $"It must be from 0 to {LongestLeadMinutes - TimeOfDay.DayMinutes}, which is 13 days."
            );
        else if (
            template.OpenMinutesBefore <= template.GateMinutesBefore
            || template.OpenMinutesBefore > LongestLeadMinutes
        )
            faults.Add(
                "$.openMinutesBefore",
                $"It must be above gateMinutesBefore and at most {LongestLeadMinutes}, which is 14 days."
            );
        if (template is { Every: Recurrence.Interval, IntervalMinutes: > 0 and < ShortestMinutes })
            faults.Add(
                "$.intervalMinutes",
                $"Markets can follow each other every {ShortestMinutes} minutes at the most."
            );
        if (
            template.LookaheadMinutes is { } ahead
            && (ahead is < 0 or > LongestLeadMinutes || ahead % Math.Max(1, template.IntervalMinutes) != 0)
        )
            faults.Add(
                "$.lookaheadMinutes",
                $"It must be a whole number of intervals, from 0 to {LongestLeadMinutes} minutes, which is 14 days."
            );

        var zone = Zones.Find(template.TimeZone, faults);
        if (
            TimeOfDay.CheckInterval(template.IntervalMinutes, template.Every, "$.intervalMinutes", faults)
            && feeder is not null
        )
        {
            // The limits on size are for the markets, which may be longer or shorter than these 24 hours.
            var day = new Horizon
            {
                Start = now,
                IntervalMinutes = template.IntervalMinutes,
                Intervals = TimeOfDay.DayMinutes / template.IntervalMinutes,
            };
            CaseRules.CheckTerms(
                feeder,
                day,
                template.Rules,
                template.Upstream,
                template.Background,
                limits with
                {
                    MaxIntervals = day.Intervals,
                    MaxVariables = long.MaxValue,
                },
                "$",
                faults
            );
        }

        if (faults.Any)
            return null;
        var timetable = new Timetable(id, template, zone!);
        var year = timetable.PeriodsFrom(now).TakeWhile(period => period.Start < now.AddDays(380));
        foreach (var period in year.DistinctBy(period => period.Minutes).TakeWhile(_ => !faults.Any))
            timetable.Define(timetable.Plan(period), feeder!, limits, faults);
        return faults.Any ? null : timetable;
    }

    /// <summary>Without end, from the market that binds the instant.</summary>
    public IEnumerable<NextMarket> From(DateTimeOffset instant) => PeriodsFrom(instant).Select(Plan);

    /// <summary>Null, with faults, if that market cannot be made on this version of the feeder.</summary>
    public MarketDefinition? Define(NextMarket market, Feeder feeder, CaseLimits limits, Faults faults)
    {
        var (intervals, rest) = Math.DivRem((int)(market.End - market.Start).TotalMinutes, template.IntervalMinutes);
        if (rest != 0)
        {
            faults.Add(
                "$.intervalMinutes",
                $"The clocks change during '{market.Id}', whose {(market.End - market.Start).TotalMinutes} minutes are no whole number of intervals. Use a shorter interval."
            );
            return null;
        }

        var ahead = (template.LookaheadMinutes ?? 0) / template.IntervalMinutes;
        var horizon = new Horizon
        {
            Start = market.Start,
            IntervalMinutes = template.IntervalMinutes,
            Intervals = intervals + ahead,
            BindingIntervals = ahead > 0 || template.Every == Recurrence.Interval ? intervals : null,
        };
        var day = new TimeOfDay(horizon, zone);
        var definition = new MarketDefinition
        {
            Feeder = template.Feeder,
            Horizon = horizon,
            Rules = template.Rules,
            GateClosure = market.GateClosure,
            TimeZone = template.TimeZone,
            Upstream = day.Lay(template.Upstream),
            Background = [.. template.Background.Select(day.Lay)],
        };
        var own = new Faults();
        CaseRules.CheckTerms(
            feeder,
            horizon,
            definition.Rules,
            definition.Upstream,
            definition.Background,
            limits,
            "$",
            own
        );
        foreach (var (path, message) in own.Listed)
        {
            if (path.StartsWith("$.horizon", StringComparison.Ordinal))
                faults.Add(
                    ahead > 0 ? "$.lookaheadMinutes" : "$.intervalMinutes",
                    $"The market '{market.Id}' would have {horizon.Intervals} intervals. {message}"
                );
            else
                faults.Add(path, message);
        }

        return own.Any ? null : definition;
    }

    private IEnumerable<LocalPeriod> PeriodsFrom(DateTimeOffset instant) =>
        template.Every == Recurrence.Interval
            ? calendar
                .PeriodsFrom(instant)
                .SelectMany(hour => calendar.Split(hour, template.IntervalMinutes))
                .SkipWhile(period => period.End <= instant)
            : calendar.PeriodsFrom(instant);

    private NextMarket Plan(LocalPeriod period) =>
        new(
            $"{id}-{calendar.NameOf(period)}",
            calendar.Before(period, template.OpeningLeadMinutes()),
            calendar.Before(period, template.GateMinutesBefore),
            period.Start,
            period.End
        );
}
