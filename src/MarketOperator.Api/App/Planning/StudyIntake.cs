using MarketOperator.Api.Http;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;
using MarketOperator.Formats.Customers;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Api.Planning;

/// <summary>Makes a study of files and options, for the command and the console alike.</summary>
/// <param name="Given">The texts of an option, by its name.</param>
internal sealed record StudyIntake(
    ImportedNetwork Network,
    Upload? Customers,
    IReadOnlyList<Upload> Meters,
    Func<string, IEnumerable<string>> Given
)
{
    public const string MeterOptionsName = "meterOptions";

    /// <summary>Of the import, the sheet and the meter files.</summary>
    public List<string> Warnings { get; } = [.. Network.Warnings];

    /// <summary>A balanced equivalent that says why it is one.</summary>
    public static ImportedNetwork InPlaceOfPhases(ImportedNetwork balanced, string fault) =>
        balanced with
        {
            Warnings =
            [
                $"This is a balanced model. An import with phases was tried first, and refused at {fault}",
                .. balanced.Warnings,
            ],
        };

    /// <returns>Null when faults were added.</returns>
    public Study? Read(CaseLimits limits, Faults faults)
    {
        var terms = StudyParameter.Read(Given, faults);
        if (!StudyRules.CheckNumbers(terms, faults) || faults.Any)
            return null;
        var sheet = Customers is null
            ? null
            : CustomerSheet.Open(Customers.Bytes, Customers.Name, faults, Customers.Reserve);
        if (faults.Any)
            return null;
        Warnings.AddRange(sheet?.Warnings.ToList() ?? []);
        var street = sheet is null
            ? StudyCustomers.AtLoads(Network.Feeder, Network.Background)
            : StudyCustomers.Listed(Network.Feeder, Network.Background, [.. Placed(sheet.Lines)]);
        terms = terms with { Feeder = street.Feeder, Background = street.Background, Customers = street.Customers };
        if (Meters.Count == 0)
            return Study.Of(terms, limits, faults);

        var meters = new StudyMeters(Meters, TextOf(MeterOptionsName) ?? "", sheet?.Lines ?? [], faults);
        var metered = meters.Fill(terms, keepsFrom: TextOf("from") is not null, keepsDays: TextOf("days") is not null);
        Warnings.AddRange(meters.Warnings);
        return metered is null ? null : Study.Of(metered, limits, faults);
    }

    private string? TextOf(string name) => Given(name).FirstOrDefault(text => !string.IsNullOrWhiteSpace(text));

    private IEnumerable<StudyCustomer> Placed(List<CustomerLine> lines)
    {
        // OpenDSS ignores letter case, and so do the sheets that are made beside it.
        var nodes = Core
            .Grid.Network.Of(Network.Feeder)
            .Nodes()
            .ToLookup(node => node.Id, node => node.Id, StringComparer.OrdinalIgnoreCase);
        return lines.Select(line => new StudyCustomer(
            line.Id,
            nodes[line.Node].ToList() is [var only] ? only : line.Node
        )
        {
            Name = line.Name,
            Phases = Network.Feeder.IsUnbalanced() ? line.Phases : null,
            MaxExportKw = line.MaxExportKw,
            MaxImportKw = line.MaxImportKw,
            Dispatchable = line.Dispatchable,
        });
    }
}
