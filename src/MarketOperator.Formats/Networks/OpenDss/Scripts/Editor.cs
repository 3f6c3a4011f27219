using System.Text.RegularExpressions;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>The commands that make and change elements.</summary>
internal sealed class Editor(Circuit circuit)
{
    private const int LongestPattern = 200;

    private readonly Budget budget = circuit.Budget;
    private Element? active;

    /// <summary>How many changes have been made to what is imported.</summary>
    public int Edits { get; private set; }

    public void Deselect() => active = null;

    public void New(List<Word> words, Place place)
    {
        var (kind, name) = Target(words, place);
        active = kind.Equals("circuit", StringComparison.OrdinalIgnoreCase)
            ? circuit.Begin(name, place)
            : circuit.Add(ClassOf(kind, place), name, place);
        More(words[1..], place);
    }

    public void Edit(List<Word> words, Place place)
    {
        active = Existing(words, place);
        More(words[1..], place);
    }

    /// <summary>As in <c>Line.a.length=2</c>, or <c>length=2</c> for the element last named.</summary>
    public void Assign(List<Word> words, Place place)
    {
        var path = words[0].Name!;
        var dot = path.LastIndexOf('.');
        words[0] = words[0] with { Name = path[(dot + 1)..] };
        if (dot >= 0)
            active = Existing([new Word(null, path[..dot])], place);
        More(words, place);
    }

    public void More(List<Word> words, Place place)
    {
        if (active is null)
            throw new ImportException(place, "This line goes on with an element, but none has been named.");
        if (active.Class.Properties is not { } properties || words.Count == 0)
            return;
        foreach (var (property, word) in properties.Match(words))
        {
            budget.Spend(Budget.PerValue + word.Text.Length, place);
            if (property is null && !active.Class.HasMoreProperties)
                throw new ImportException(
                    place,
                    word.Name is null
                        ? $"{active} has no property left for '{Value.Shown(word.Text)}'."
                        : $"{active} has no property '{Value.Shown(word.Name)}'."
                );
            if (property is null || word is { Text: "", IsQuoted: true, Flaw: null })
                continue;
            var value = new Value(property, word, place);
            if (word.Flaw is { } flaw)
                throw value.Fault(flaw);
            if (property.EndsWith("matrix", StringComparison.Ordinal))
                budget.SpendOnMatrix(active.Phases, place);
            if (property == "like")
                active = circuit.MakeLike(active, value);
            else
                active.Set(value, circuit);
        }
        active.Finish(circuit);
        Edits += active is LoadShape ? 0 : 1;
    }

    public void BatchEdit(List<Word> words, Place place)
    {
        var (kind, pattern) = Target(words, place);
        var type = ClassOf(kind, place);
        if (type.Properties is null)
            return;
        if (words.Any(word => word.Name is null && word.Text.Equals("where", StringComparison.OrdinalIgnoreCase)))
            throw new ImportException(place, "BatchEdit's where clause is not read.");
        var regex = pattern is ".*" or "*" ? null : Pattern(pattern, place);
        foreach (var element in circuit.Of(type).ToList())
        {
            budget.Spend(1 + (regex is null ? 0 : element.Name.Length), place);
            if (regex?.IsMatch(element.Name) == false)
                continue;
            active = element;
            More(words[1..], place);
        }
    }

    public void Enable(List<Word> words, bool isEnabled, Place place)
    {
        var (kind, name) = Target(words, place);
        foreach (var element in name == "*" ? circuit.Of(ClassOf(kind, place)) : [Existing(words, place)])
        {
            budget.Spend(1, place);
            element.IsEnabled = isEnabled;
            active = element;
            Edits++;
        }
    }

    /// <summary>Open or Close: an element, its terminal, and a conductor, where 0 is all.</summary>
    public void Switch(List<Word> words, bool isOpen, Place place)
    {
        active = Existing(words, place);
        var terminal = words.Count > 1 ? new Value("terminal", words[1], place).Integer(0, Element.MostTerminals) : 1;
        var conductor =
            words.Count > 2 ? new Value("conductor", words[2], place).Integer(0, Element.MostConductors) : 0;
        active.Switch(Math.Max(terminal, 1), conductor, isOpen);
        Edits++;
    }

    private Regex Pattern(string pattern, Place place)
    {
        budget.Spend(Budget.PerPattern, place);
        try
        {
            // Without backtracking, time is linear in the name.
            if (pattern.Length <= LongestPattern)
                return new Regex(
                    pattern,
                    RegexOptions.NonBacktracking | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
                );
        }
        catch (Exception exception) when (exception is ArgumentException or NotSupportedException)
        {
            // Refused below.
        }
        throw new ImportException(
            place,
            $"'{Value.Shown(pattern)}' is not a regular expression of at most {LongestPattern} characters without lookarounds, back-references or huge counts."
        );
    }

    private Element Existing(List<Word> words, Place place)
    {
        var (kind, name) = Target(words, place);
        if (kind.Equals("circuit", StringComparison.OrdinalIgnoreCase))
            (kind, name) = ("Vsource", Circuit.FirstSource);
        var type = ClassOf(kind, place);
        // What is not read may have been defined in a file that is rightly missing.
        return circuit.Find(type, name)
            ?? (
                type.Properties is null || type == Classes.LoadShape
                    ? type.Make(name, place)
                    : throw circuit.Undefined(type.Name, name, place)
            );
    }

    // Without a class, a name is of the class last used.
    private (string Class, string Name) Target(List<Word> words, Place place)
    {
        if (
            words is [{ Flaw: null } first, ..]
            && "object".StartsWith(first.Name ?? "", StringComparison.OrdinalIgnoreCase)
        )
        {
            var parts = first.Text.Split('.', 2, StringSplitOptions.TrimEntries);
            if (parts is [var kind, { Length: > 0 } name])
                return (kind, name);
            if (parts is [{ Length: > 0 } bare] && active is not null && Classes.Find(bare) is null)
                return (active.Class.Name, bare);
        }
        throw new ImportException(place, "An element must be named here, as in Line.name.");
    }

    private static ElementClass ClassOf(string name, Place place) =>
        Classes.Find(name)
        ?? throw new ImportException(place, $"'{Value.Shown(name)}' is not a class of OpenDSS element.");
}
