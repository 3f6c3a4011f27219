namespace MarketOperator.Formats.Meters.Tables;

/// <summary>A table of two columns that gives each meter's prosumer, for portfolios too large to list in a query.</summary>
internal static class OwnerTable
{
    public static bool TryRead(Page page, MeterBook book)
    {
        foreach (
            var (index, header) in page.Head.Take(Page.MostTitleRows).Index().Where(row => row.Item.Cells.Length == 2)
        )
        {
            var keys = Array.ConvertAll(header.Cells, cell => Label.KeyOf(cell.Text));
            var prosumer = Array.FindIndex(keys, TableLayout.IsProsumer);
            if (prosumer < 0 || !TableLayout.IsMeter(keys[1 - prosumer]))
                continue;
            foreach (var row in page.RowsFrom(index + 1))
            {
                book.TakeSeries(book.Owners.Count);
                var (meter, owner) = (row[1 - prosumer].Text, row[prosumer].Text);
                if (meter.Length == 0 || owner.Length == 0)
                    book.Faults.Add(book.Place(page.Source, row.Number), "This row needs both a meter and a prosumer.");
                else if (!book.Owners.TryAdd(meter, owner) && book.Owners[meter] != owner)
                    book.Faults.Add(
                        book.Place(page.Source, row.Number),
                        $"The meter {Channel.Quoted(meter)} already belongs to {Channel.Quoted(book.Owners[meter])}."
                    );
            }
            return true;
        }
        return false;
    }
}
