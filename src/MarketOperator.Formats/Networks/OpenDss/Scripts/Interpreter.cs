using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Settling;

namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>Follows a script to the circuit that it leaves. Nothing is shown, written or started.</summary>
internal sealed class Interpreter
{
    private const int DeepestRedirect = 50;

    private readonly Budget budget = new();
    private readonly List<string> reading = [];
    private readonly ScriptFiles files;
    private readonly Variables variables;
    private readonly Circuit circuit;
    private readonly Editor editor;
    private readonly ControlLoop controls;
    private int? editsWhenSolved;
    private bool isSetSinceSolved;

    private Interpreter(NetworkFiles upload, int mostElements, ControlLoop controls, ImportWarnings warnings)
    {
        this.controls = controls;
        files = new ScriptFiles(upload, budget);
        variables = new Variables(budget);
        circuit = new Circuit(files, budget, mostElements, warnings);
        editor = new Editor(circuit);
    }

    public static Circuit Run(NetworkFiles upload, string entry, int mostElements, ControlLoop controls)
    {
        var interpreter = new Interpreter(upload, mostElements, controls, new());
        interpreter.Read(upload.Find(entry) ?? entry, new Place(entry));
        if (controls.IsSpent || interpreter.isSetSinceSolved || interpreter.editsWhenSolved != interpreter.editor.Edits)
            controls.Solve(interpreter.circuit, new Place(entry), isLast: true);
        return interpreter.circuit.Name is not null
            ? interpreter.circuit
            : throw new ImportException(
                new Place(entry),
                $"The script leaves no circuit: it has no New Circuit, or clears it. {ScriptFiles.SendTheFolder}"
            );
    }

    private void Read(string path, Place wantedAt)
    {
        if (reading.Contains(path))
            throw new ImportException(
                wantedAt,
                $"The redirects go round in a circle: {string.Join(" → ", reading.SkipWhile(open => open != path))} → {path}."
            );
        if (reading.Count == DeepestRedirect)
            throw new ImportException(wantedAt, $"Redirects are nested more than {DeepestRedirect} deep.");
        reading.Add(path);
        circuit.Folder = NetworkFiles.FolderOf(path);
        var lines = ScriptLines.Of(files.Text(path, wantedAt), line =>
            circuit.Warnings.Add(
                "A block comment is never closed, so it hides the rest of its file",
                $"{new Place(path, line)}"
            )
        );
        foreach (var (number, line) in lines)
        {
            var place = new Place(path, number);
            var words = line.Rest();
            budget.Spend(Budget.PerValue * words.Count, place);
            for (var i = 0; i < words.Count; i++)
                words[i] = variables.Expand(words[i], place);
            if (words is [{ Name: not null }, ..])
                editor.Assign(words, place);
            else if (words is [var command, .. var rest])
                Do(command.Text, rest, place);
            if (editsWhenSolved < editor.Edits)
                circuit.Warnings.Add(
                    "The script changes the circuit after solving it. What is imported is the circuit as the script leaves it."
                );
        }
        reading.RemoveAt(reading.Count - 1);
    }

    private void Do(string written, List<Word> words, Place place)
    {
        switch (Keywords.Commands.Find(written))
        {
            case null:
                throw new ImportException(place, $"'{Value.Shown(written)}' is not an OpenDSS command.");
            case "redirect":
                var folder = circuit.Folder;
                Redirect(words, place);
                circuit.Folder = folder;
                break;
            case "compile":
                Redirect(words, place);
                break;
            case "new":
                editor.New(words, place);
                break;
            case "edit":
                editor.Edit(words, place);
                break;
            case "more" or "m" or "~":
                editor.More(words, place);
                break;
            case "select":
                editor.Edit(words[..Math.Min(1, words.Count)], place);
                break;
            case "batchedit":
                editor.BatchEdit(words, place);
                break;
            case "enable":
                editor.Enable(words, true, place);
                break;
            case "disable":
                editor.Enable(words, false, place);
                break;
            case "open":
                editor.Switch(words, true, place);
                break;
            case "close":
                editor.Switch(words, false, place);
                break;
            case "var":
                variables.Define(words, place);
                break;
            case "set":
                Set(words, place);
                isSetSinceSolved = true;
                break;
            case "solve":
                Set(words, place);
                controls.Solve(circuit, place, isLast: false);
                (editsWhenSolved, isSetSinceSolved) = (editor.Edits, false);
                break;
            case ("buscoords" or "latlongcoords") and var command:
                circuit.Coordinates.AddFile(words, circuit.Folder, isLatitudeFirst: command == "latlongcoords", place);
                break;
            case "setbusxy":
                circuit.Coordinates.Set(words, place);
                break;
            case "cd" when words is [var target, ..]:
                circuit.ChangeFolder(target.Text);
                break;
            case "clear" or "clearall":
                circuit.Clear();
                editor.Deselect();
                editsWhenSolved = null;
                break;
            case "reconductor" or "remove":
                throw new ImportException(
                    place,
                    $"{written} changes the network in a way that is not followed. Run the script in OpenDSS, and send what Save Circuit writes."
                );
            case "allocateloads" or "estimate" or "reduce" or "makeposseq" or "setkvbase" or "doscmd":
                circuit.Warnings.Add(
                    "These commands are not carried out, so the circuit is as it was without them",
                    $"{written} ({place})"
                );
                break;
        }
    }

    private void Set(List<Word> words, Place place)
    {
        foreach (var (option, word) in Keywords.Options.Match(words))
        {
            if (option is "allocationfactors" or "cfactors")
                editor.BatchEdit([new Word(null, "load..*"), word with { Name = option[..^1] }], place);
            else if (
                option is "element" or "object"
                && word.Name is not null
                && word.Text.Contains('.', StringComparison.Ordinal)
            )
                editor.Edit([word with { Name = null }], place);
            else if (option is not null)
                circuit.Set(new Value(option, word, place));
        }
    }

    private void Redirect(List<Word> words, Place place)
    {
        if (words is not [{ Text: var wanted }, ..])
            throw new ImportException(place, "The name of the file to read is missing.");
        if (files.Find(words, circuit.Folder) is { } path)
        {
            if (ScriptFiles.IsAbsolute(wanted))
                circuit.Warnings.Add("An absolute path is taken to mean the upload's file of that name", path);
            Read(path, place);
        }
        else if (ScriptFiles.IsDispensable(wanted))
        {
            circuit.MissingFiles.Add(Value.Shown(wanted));
            circuit.Warnings.Add(
                "These files are missing. By their names they hold only shapes, meters, coordinates or unused types; if they hold more, send the folder as a zip",
                Value.Shown(wanted)
            );
        }
        else
        {
            throw new ImportException(
                place,
                $"The file '{Value.Shown(wanted)}' is not in the upload. {ScriptFiles.SendTheFolder}"
            );
        }
    }
}
