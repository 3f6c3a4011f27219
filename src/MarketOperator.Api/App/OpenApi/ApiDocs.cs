using MarketOperator.Api.Access;
using MarketOperator.Core;
using MarketOperator.Formats.Json;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace MarketOperator.Api.OpenApi;

/// <summary>The OpenAPI document and Swagger UI.</summary>
internal static class ApiDocs
{
    private const string Introduction = """
        Runs a local energy market on a distribution feeder: bids in; prices, schedules and operating envelopes out.

        **Units and signs.** Power is in kW and **positive into the grid**. Energy prices are in currency per kWh, whatever
        the interval's length. Income is positive for who receives it. Intervals count from 0. A *series* is one number
        for all intervals, or an array with one number for each.

        **Run a day from this page.** Press *Authorize* and give the operator's key. Then execute these, each with its example:

        1. Feeders: `PUT /v1/feeders/{feeder}`
        2. Aggregators: `PUT /v1/aggregators/{aggregator}`
        3. Prosumers: `PUT /v1/prosumers/{prosumer}` twice, choosing *orchard* and then *bakery* for both the id and the body
        4. Markets: `PUT /v1/markets/{market}`
        5. Bids: `POST /v1/markets/{market}/bids`
        6. Clearing: `POST /v1/markets/{market}/clear`
        7. Results: `prices`, `envelopes`, `schedules` and `audit`
        8. Settlement: `POST /v1/meter-readings`, `POST /v1/markets/{market}/settle`, then `statements`

        For an answer in one step, with nothing stored, execute `POST /v1/studies`.
        """;

    private static readonly (string Name, string Description)[] Sections =
    [
        ("Feeders", "The network whose limits a market respects"),
        ("Aggregators", "The companies that bid"),
        ("Keys", "Issuing, rotating and revoking the keys of aggregators and of the operator"),
        ("Prosumers", "Connection points, and who bids for each"),
        ("Markets", "One horizon on one feeder, under one set of rules"),
        ("Bids", "What each prosumer supplies, needs and can shift"),
        ("Clearing", "From open to cleared, infeasible, failed or cancelled"),
        ("Results", "Prices, envelopes, schedules and the audit"),
        ("Exports", "Envelopes and prices as CSIP-AUS and OpenADR documents"),
        ("Settlement", "Meter readings, settlement, statements, and the ledger behind them"),
        ("Events", "What happens to markets, as a stream, as webhooks or pushed to a utility's servers"),
        ("Trail", "Who changed what, and when"),
        ("Studies", "What-ifs that store nothing"),
    ];

    public static void AddApiDocs(this IServiceCollection services)
    {
        services.AddEndpointsApiExplorer();
        services.AddSingleton<ISerializerDataContractResolver>(
            new JsonSerializerDataContractResolver(MarketJson.Options)
        );
        services.AddSwaggerGen(options =>
        {
            options.SwaggerDoc(
                "v1",
                new OpenApiInfo
                {
                    Title = "Market Operator",
                    Version = "v1",
                    Description = Introduction.ReplaceLineEndings("\n"),
                }
            );
            options.AddSecurityDefinition(
                KeyAuthentication.Name,
                new OpenApiSecurityScheme
                {
                    Type = SecuritySchemeType.Http,
                    Scheme = "bearer",
                    Description =
                        "The operator's key, one that the operator issued to an aggregator, or an access token of the configured OpenID Connect issuer.",
                }
            );
            options.AddSecurityRequirement(document =>
                new() { [new OpenApiSecuritySchemeReference(KeyAuthentication.Name, document)] = [] }
            );
            options.CustomSchemaIds(type =>
                type.IsGenericType ? type.GetGenericArguments()[0].Name + type.Name.Split('`')[0] : type.Name
            );
            options.UseAllOfToExtendReferenceSchemas();
            options.MapType<Series>(SchemaDetails.Series);
            options.MapType<Series?>(SchemaDetails.Series);
            options.IncludeXmlComments(typeof(Series).Assembly);
            options.IncludeXmlComments(typeof(ApiDocs).Assembly);
            options.SchemaFilter<SchemaDetails>();
            options.OperationFilter<OperationDetails>();
            options.DocumentFilter<SectionOrder>();
        });
    }

    public static void UseApiDocs(this WebApplication app)
    {
        app.UseSwagger();
        app.UseSwaggerUI(options =>
        {
            options.DocumentTitle = "Market Operator";
            options.SwaggerEndpoint("v1/swagger.json", "v1");
            options.EnableTryItOutByDefault();
            options.DisplayRequestDuration();
        });
    }

    private sealed class SectionOrder : IDocumentFilter
    {
        public void Apply(OpenApiDocument swaggerDoc, DocumentFilterContext context) =>
            swaggerDoc.Tags = new HashSet<OpenApiTag>(
                Sections.Select(section => new OpenApiTag { Name = section.Name, Description = section.Description })
            );
    }
}
