using System.Net.Mime;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Customers;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Customers;

internal static class CustomersApi
{
    private const string Example =
        """[ { "id": "orchard", "name": "Hill Orchard", "nmi": "4102000001", "node": "hill", "maxExportKw": 30, "maxImportKw": 30, "aggregator": "valley-energy" } ]""";

    public static void MapCustomers(this IEndpointRouteBuilder routes)
    {
        var customers = routes.MapGroup("/feeders/{feeder}/customers").WithTags("Prosumers");
        customers
            .MapPost("", PostCustomers)
            .WithSummary("Register or change a feeder's prosumers from a spreadsheet, all or none")
            .WithDescription(
                $"CSV or xlsx with the columns {string.Join(", ", CustomerSheet.Headings.Select(name => $"`{name}`"))}, in any order. A column that is left out keeps what is registered."
            )
            .WithBodyExample("orchard", Example)
            .WithParameter("dryRun", "`true` checks everything, and stores nothing.", "true", "false")
            .WithParameter("aggregator", "For the rows without one.")
            .WithParameter("maxExportKw", "For the rows without one.")
            .WithParameter("maxImportKw", "For the rows without one.");
        customers
            .MapGet("", GetCustomers)
            .WithSummary("Read a feeder's prosumers as a spreadsheet")
            .Produces<string>(StatusCodes.Status200OK, MediaTypeNames.Text.Csv)
            .WithParameter(
                "offered",
                "`true` gives the loads of the imported file that are not yet customers, to fill in and send back.",
                "true",
                "false"
            );
    }

    public static async Task<CustomersReport> PostCustomers(
        string feeder,
        Upload file,
        HttpRequest request,
        CustomerIntake intake,
        CancellationToken ct
    )
    {
        // A misspelt dryRun would store the sheet.
        if (
            request.Query.Keys.FirstOrDefault(name =>
                !CustomerDefaults.Names.Append("dryRun").Contains(name, StringComparer.OrdinalIgnoreCase)
            ) is
            { } unknown
        )
            throw Refuse.Invalid(
                $"?{unknown}",
                $"There is no such parameter. There are: dryRun, {string.Join(", ", CustomerDefaults.Names)}."
            );

        var (defaults, isDryRun, faults) = (
            CustomerDefaults.Read(name => request.Query[name]),
            Flags.Read(request.Query["dryRun"], "?dryRun"),
            new Faults()
        );
        var sheet = await Computation.RunAsync(
            () => CustomerSheet.Open(file.Bytes, file.Name, faults, file.Reserve),
            ct
        ) ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
        return await intake.TakeAsync(feeder, sheet, defaults, isDryRun, faults, ct);
    }

    public static async Task<IResult> GetCustomers(
        string feeder,
        string? offered,
        CustomerIntake intake,
        MarketDb db,
        CancellationToken ct
    )
    {
        var lines = Flags.Read(offered, "?offered")
            ? await intake.OfferedAsync(feeder, ct)
            : await RegisteredAsync(feeder, db, ct);
        return CsvAnswer.Of(
            "customers.csv",
            CustomerSheet.Headings,
            async sheet =>
            {
                foreach (var line in lines)
                {
                    foreach (var text in (string?[])[line.Id, line.Name, line.Nmi, line.Node, line.Phases])
                        sheet.Text(text);
                    sheet.Quantity(line.MaxExportKw);
                    sheet.Quantity(line.MaxImportKw);
                    sheet.Text(line.Aggregator);
                    sheet.Text(
                        line.Dispatchable switch
                        {
                            true => "true",
                            false => "false",
                            null => null,
                        }
                    );
                    await sheet.EndRowAsync(ct);
                }
            },
            ct
        );
    }

    private static async Task<List<CustomerLine>> RegisteredAsync(string feeder, MarketDb db, CancellationToken ct)
    {
        await db.LatestVersionAsync(feeder, ct);
        return (
            await db.Set<ProsumerRow>().Where(row => row.FeederId == feeder).OrderBy(row => row.Id).ToListAsync(ct)
        ).ConvertAll(row => new CustomerLine(
            "",
            row.Id,
            row.Name,
            row.Nmi,
            row.Node,
            row.Phases,
            row.MaxExportKw,
            row.MaxImportKw,
            row.AggregatorId,
            row.Dispatchable
        ));
    }
}
