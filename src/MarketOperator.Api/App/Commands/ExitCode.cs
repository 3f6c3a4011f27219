namespace MarketOperator.Api.Commands;

internal static class ExitCode
{
    public const int Success = 0;

    /// <summary>The service could not start, the engine gave up, memory ran out, or the audit or the case hash did not pass.</summary>
    public const int Failed = 1;

    /// <summary>The arguments or the case were refused.</summary>
    public const int BadInput = 2;

    public const int Infeasible = 3;

    /// <summary>Nothing is wrong with a result, but its replay gives another.</summary>
    public const int ReplayDiffers = 4;

    /// <summary>What a shell reports for Ctrl+C.</summary>
    public const int Interrupted = 130;
}
