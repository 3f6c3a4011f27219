namespace MarketOperator.Engines.Structured;

/// <summary>What the combined step aims each s × z at: TargetMu − SecondOrder × δs_aff δz_aff.</summary>
internal readonly record struct Corrector(double TargetMu, double SecondOrder);
