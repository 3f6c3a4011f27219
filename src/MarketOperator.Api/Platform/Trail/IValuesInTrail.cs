namespace MarketOperator.Api.Trail;

/// <summary>
/// A row whose new values the trail copies, since it keeps no earlier versions. It may hold secrets only in byte arrays.
/// </summary>
internal interface IValuesInTrail;
