namespace MarketOperator.Api.Http;

internal static class Flags
{
    /// <summary>A parameter that is true or false, and false if it is left out.</summary>
    public static bool Read(string? text, string path) =>
        text is not null
        && (bool.TryParse(text, out var flag) ? flag : throw Refuse.Invalid(path, "The values are true and false."));
}
