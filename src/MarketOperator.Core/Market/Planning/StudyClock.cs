namespace MarketOperator.Core.Planning;

/// <summary>The intervals of a study's day.</summary>
internal static class StudyClock
{
    public const double Hours = 24.0 / StudyTerms.IntervalsPerDay;

    /// <summary>The time of day in the middle of each.</summary>
    public static double[] MiddleHours { get; } = Each(t => (StudyTerms.FirstHour + (t + 0.5) * Hours) % 24);

    public static double[] Each(Func<int, double> value) =>
        [.. Enumerable.Range(0, StudyTerms.IntervalsPerDay).Select(value)];
}
