using System.Text.Json;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>Buses' coordinates: the table bus_geodata before version 3, and since then a GeoJSON point in the column geo.</summary>
internal static class Geodata
{
    /// <param name="idOf">From a bus's index. Null if there is no such bus.</param>
    public static void Read(NetFile file, List<Row> buses, Func<string, string?> idOf, ParsedNetwork network)
    {
        Try("bus_geodata", () =>
            file.Rows("bus_geodata").ForEach(row => Take(row, () => (row.Optional("x"), row.Optional("y"))))
        );
        buses.ForEach(row => Take(row, () => PointIn(row.Text("geo"))));

        void Take(Row row, Func<(double? X, double? Y)?> read)
        {
            if (idOf(row.Key) is not { } id)
                return;
            Try(id, () =>
            {
                if (read() is not { } given || given is (null, null))
                    return;
                if (Coordinates.Of(given.X, given.Y) is { } point)
                    network.Coordinates[id] = point;
                else
                    network.Warnings.Add(Coordinates.Unreadable, id);
            });
        }

        void Try(string name, Action read)
        {
            try
            {
                read();
            }
            catch (Exception error) when (error is ImportException or JsonException or InvalidOperationException)
            {
                network.Warnings.Add(Coordinates.Unreadable, name);
            }
        }
    }

    /// <summary>A busbar may be drawn as a line, and is then placed at its start.</summary>
    private static (double? X, double? Y)? PointIn(string? geo)
    {
        if (string.IsNullOrWhiteSpace(geo) || geo is "null" or "NaN" or "nan" or "None")
            return null;
        using var json = JsonDocument.Parse(geo);
        var numbers = json.RootElement.Member("coordinates");
        while (numbers.GetArrayLength() > 0 && numbers[0].ValueKind == JsonValueKind.Array)
            numbers = numbers[0];
        return numbers.GetArrayLength() < 2 ? null : (numbers[0].GetDouble(), numbers[1].GetDouble());
    }
}
