using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>The elements and settings that a script has made so far.</summary>
internal sealed class Circuit(ScriptFiles files, Budget budget, int mostElements, ImportWarnings warnings)
{
    public const string FirstSource = "source";

    private readonly OrderedDictionary<ElementClass, OrderedDictionary<string, Element>> classes = [];

    private bool hasBegun;

    public int Count { get; private set; }

    /// <summary>Null before New Circuit.</summary>
    public string? Name { get; private set; }

    public Settings Settings { get; private set; } = new();

    public BusCoordinates Coordinates { get; private set; } = new(files, warnings);

    public ScriptFiles Files => files;

    public Budget Budget => budget;

    public ImportWarnings Warnings => warnings;

    /// <summary>What relative paths start from.</summary>
    public string Folder { get; set; } = "";

    public HashSet<string> MissingFiles { get; } = [];

    /// <summary>What is placed in the circuit and enabled, class by class.</summary>
    public IEnumerable<Element> InService =>
        classes
            .Where(type => !type.Key.IsType)
            .SelectMany(type => type.Value.Values)
            .Where(element => element.IsEnabled);

    public void Clear() => Drop(_ => true);

    /// <returns>The circuit's source, which takes the properties of New Circuit.</returns>
    public Element Begin(string name, Place place)
    {
        if (Name is not null)
            Drop(type => !type.IsType);
        if (hasBegun)
            warnings.Add("The script defines several circuits. The last is imported.");
        (Name, hasBegun) = (name, true);
        return Settings.Source = (Source)Add(Classes.Source, FirstSource, place);
    }

    public Element Add(ElementClass type, string name, Place place)
    {
        if (Name is null && !type.IsType)
            throw new ImportException(
                place,
                $"{type.Name}.{Value.Shown(name)} comes before any New Circuit. If this is one file of several, send the whole folder as a zip."
            );
        if (type.Properties is null)
            return type.Make(name, place);
        classes.TryAdd(type, new(StringComparer.OrdinalIgnoreCase));
        if (Find(type, name) is { } known)
        {
            if (type.IsType)
                return known;
            if (!Settings.AllowsDuplicates)
            {
                warnings.Add(
                    "These elements are defined twice. As in OpenDSS, the second definition changes the first",
                    known.ToString()
                );
                return known;
            }
            name = $"{name} ({Count})";
        }
        if (++Count > mostElements)
            throw new ImportException(place, $"The script defines more than {mostElements} elements.");
        var made = classes[type][name] = type.Make(name, place);
        made.BornHz = Name is null ? null : Settings.BaseHz;
        return made;
    }

    public IEnumerable<Element> Of(ElementClass type) =>
        classes.TryGetValue(type, out var elements) ? elements.Values : [];

    public Element? Find(ElementClass type, string name) => classes.GetValueOrDefault(type)?.GetValueOrDefault(name);

    /// <param name="fullName">As in Line.name.</param>
    public Element? Find(string fullName) =>
        fullName.Split('.', 2) is [var kind, var name] && Classes.Find(kind) is { } type ? Find(type, name) : null;

    /// <summary>The element that a value names, in the first of the classes that has it.</summary>
    public T Get<T>(Value name, params ElementClass[] types)
        where T : Element =>
        (T?)types.Select(type => Find(type, name.Text)).FirstOrDefault(found => found is not null)
        ?? throw Undefined(types[0].Name, name.Text, name.Place);

    public ImportException Undefined(string type, string name, Place place) =>
        new(
            place,
            $"{type}.{Value.Shown(name)} has not been defined."
                + (
                    MissingFiles.Count == 0
                        ? ""
                        : $" The upload lacks {ImportWarnings.Some(MissingFiles)}. {ScriptFiles.SendTheFolder}"
                )
        );

    public Element MakeLike(Element element, Value model)
    {
        if (element is LoadShape && Find(element.Class, model.Text) is null)
            return element;
        var copy = Get<Element>(model, element.Class).CopyFor(element);
        return classes[element.Class][element.Name] = copy;
    }

    public void Set(Value value)
    {
        if (value.Property == "datapath")
            ChangeFolder(value.Word.Text);
        else
            Settings.Set(value, warnings);
    }

    /// <summary>A folder outside the upload is of the author's machine, and changes nothing.</summary>
    public void ChangeFolder(string path)
    {
        if (NetworkFiles.Normalise(path, Folder) is { } folder && files.HasFolder(folder))
            Folder = folder;
    }

    private void Drop(Func<ElementClass, bool> isDropped)
    {
        foreach (var type in classes.Keys.Where(isDropped).ToList())
            classes.Remove(type);
        Count = classes.Values.Sum(elements => elements.Count);
        Coordinates = new(files, warnings);
        (Name, Settings) = (null, new Settings { DefaultHz = Settings.DefaultHz, Earth = Settings.Earth });
    }
}
