using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Http;

/// <summary>Ends a request with a problem document, rolling back any transaction on its way out.</summary>
internal sealed class RefusalException(Problem problem) : Exception(problem.Detail)
{
    public Problem Problem => problem;
}

internal static class Refuse
{
    public static RefusalException With(int status, string detail) =>
        new(new Problem { Status = status, Detail = detail });

    public static RefusalException With(int status, Faults faults, IReadOnlyList<Cause>? diagnosis = null)
    {
        var others = faults.Count switch
        {
            1 => "",
            <= Faults.MostListed => $" See errors for all {faults.Count} faults.",
            _ => $" See errors for the first {Faults.MostListed} faults; there are more.",
        };
        var first = faults.Listed[0];
        return new(
            new Problem
            {
                Status = status,
                Detail = $"{first.Path}: {first.Message}{others}",
                Errors = faults.Listed,
                Diagnosis = diagnosis,
            }
        );
    }

    /// <summary>Also for what belongs to a rival: even its existence is confidential.</summary>
    public static RefusalException NotFound(string what) => With(StatusCodes.Status404NotFound, $"There is no {what}.");

    public static RefusalException Gone(string detail) => With(StatusCodes.Status410Gone, detail);

    public static RefusalException Conflict(string detail) => With(StatusCodes.Status409Conflict, detail);

    public static RefusalException Invalid(string path, string message)
    {
        var faults = new Faults();
        faults.Add(path, message);
        return With(StatusCodes.Status422UnprocessableEntity, faults);
    }

    public static void IfAny(Faults faults, int status = StatusCodes.Status422UnprocessableEntity)
    {
        if (faults.Any)
            throw With(status, faults);
    }
}
