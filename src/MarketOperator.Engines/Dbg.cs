namespace MarketOperator.Engines;
internal static class Dbg { public static readonly bool On = Environment.GetEnvironmentVariable("DBG") != null;
static double V(string n, double d) => Environment.GetEnvironmentVariable(n) is {} s ? double.Parse(s) : d;
public static readonly double A = V("PA", 1), B = V("PB", 1), C = V("PC", 1), D = V("PD", 1); }
