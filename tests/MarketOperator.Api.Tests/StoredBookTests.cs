using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Envelopes;

namespace MarketOperator.Api.Tests;

public class StoredBookTests
{
    private static readonly LimitBook Book = new(
        [
            new("voltageMax:end.a", [0.1 + 0.2, -1e-300, 7], [0, double.Epsilon, 1e300], true),
            new("current:end.n:30", [1.0 / 3, 2, -5], null, false),
        ],
        [false, true, false]
    );

    [Fact]
    public void A_book_comes_back_bit_for_bit() =>
        Assert.Equal(Stored.Write(Book), Stored.Write(StoredBook.Read(StoredBook.Write(Book))));

    [Fact]
    public void A_book_that_was_stored_as_json_is_read_too() =>
        Assert.Equal(Stored.Write(Book), Stored.Write(StoredBook.Read(Stored.Write(Book))));

    [Fact]
    public void A_book_without_limits_comes_back() =>
        Assert.Empty(StoredBook.Read(StoredBook.Write(new([], [false]))).Rows);
}
