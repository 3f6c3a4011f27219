using MarketOperator.Api.Http;

namespace MarketOperator.Api.Tests;

public sealed class BodyBudgetTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const int Megabyte = 1 << 20;

    [Fact]
    public void One_aggregator_cannot_take_all_of_the_memory_and_small_bodies_always_fit()
    {
        var budget = new BodyBudget(100 * Megabyte);
        using (
            BodyBudget.Share first = new(budget, "north"),
                second = new(budget, "north"),
                rival = new(budget, "south"),
                study = new(budget, null)
        )
        {
            Assert.Equal(413, Refusal(first, 51 * Megabyte));
            first.Take((50 * Megabyte) + BodyBudget.FreeBytes);
            Assert.Equal(503, Refusal(second, Megabyte));
            rival.Take((50 * Megabyte) + BodyBudget.FreeBytes);
            Assert.Equal(503, Refusal(study, Megabyte));
            second.Take(BodyBudget.FreeBytes);
            first.Release(10 * Megabyte);
            study.Take(10 * Megabyte);
        }

        Assert.Equal(0, budget.TakenBytes);
    }

    [Fact]
    public async Task A_registration_has_a_limit_of_its_own()
    {
        var client = (await services.OnAsync(Database.Sqlite)).Operator;

        await client.Put("/v1/aggregators/padded", """{ "name": "Padded" }""".PadRight(65_536)).Is(201);
        await client.Put("/v1/aggregators/padded", """{ "name": "Padded" }""".PadRight(65_537)).Is(413);
    }

    [Fact]
    public async Task A_long_document_is_measured_first_and_then_read_as_a_short_one_is()
    {
        var client = (await services.OnAsync(Database.Sqlite)).Operator;
        var padding = new string(' ', 2 * Megabyte);

        Assert.Equal(
            0.38,
            (await client.Post("/v1/studies", padding + Valley.Case()).Is(200))["energyPrice"].Numbers()[0],
            1e-6
        );
        await client.Post("/v1/studies", padding + Valley.Case().With("rules", null)).Faults(422, "$.rules");
        await client.Post("/v1/studies", padding + "{").Faults(400, "$");
        await client.Post("/v1/studies", padding).Faults(400, "$");
        var tooMany = await client
            .Post("/v1/studies", $"[\n{string.Concat(Enumerable.Repeat("0,", 1_000_000))}0]")
            .Faults(422, "$");
        Assert.Contains("line 2, byte 2000001", (string?)tooMany["detail"], StringComparison.Ordinal);
    }

    private static int Refusal(BodyBudget.Share share, long bytes) =>
        Assert.Throws<RefusalException>(() => share.Take(bytes)).Problem.Status;
}
