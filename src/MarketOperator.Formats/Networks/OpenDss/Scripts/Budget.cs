namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>
/// Bounds the work that a script can ask for by the size of its files, since redirects, variables and batch edits multiply it.
/// The unit is about what it takes to read one character.
/// </summary>
internal sealed class Budget
{
    public const int PerValue = 10;
    public const int PerFile = 500;
    public const int PerPattern = 50_000;

    private const int PerCharacterUploaded = 16;

    private long left = 10_000_000;

    public void Earn(int characters) => left += (long)PerCharacterUploaded * characters;

    /// <summary>For work that is done more than once, each time within what is left now.</summary>
    public Budget Copy() => new() { left = left };

    public void SpendOnMatrix(int order, Place place) => Spend(order * order * (order + 8), place);

    public void Spend(long work, Place place)
    {
        if ((left -= work) < 0)
            throw new ImportException(
                place,
                "The script multiplies, by its redirects, variables, batch edits or matrices, into far more than its files hold."
            );
    }
}
