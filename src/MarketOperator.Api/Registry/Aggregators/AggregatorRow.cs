using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Trail;

namespace MarketOperator.Api.Aggregators;

[Table("aggregators")]
internal sealed class AggregatorRow : IValuesInTrail
{
    public required string Id { get; init; }

    public required string Name { get; set; }
}
