using MarketOperator.Api.Http;

namespace MarketOperator.Api.Publications;

internal static class Detail
{
    public static bool WantsProsumers(string? detail) =>
        detail is null or "full" or "prices"
            ? detail != "prices"
            : throw Refuse.Invalid("?detail", "The values are full and prices.");
}
