namespace MarketOperator.Formats.Networks.Matpower;

/// <summary>The constants and pure functions that case files use to convert units.</summary>
internal static class Functions
{
    /// <summary>The column names that MATPOWER's idx_ functions return, in their order, with their numbers.</summary>
    public static readonly Dictionary<string, (string Name, int Value)[]> Indices = new(StringComparer.Ordinal)
    {
        ["idx_bus"] =
        [
            .. From(1, "PQ PV REF NONE"),
            .. From(1, "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
        ],
        ["idx_brch"] =
        [
            .. From(1, "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
            .. From(14, "PF QF PT QT MU_SF MU_ST"),
            .. From(12, "ANGMIN ANGMAX"),
            .. From(20, "MU_ANGMIN MU_ANGMAX"),
        ],
        ["idx_gen"] =
        [
            .. From(1, "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
            .. From(22, "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"),
            .. From(11, "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"),
        ],
        ["idx_cost"] = [.. From(1, "PW_LINEAR POLYNOMIAL"), .. From(1, "MODEL STARTUP SHUTDOWN NCOST COST")],
    };

    private static readonly Dictionary<string, double> Constants = new(StringComparer.Ordinal)
    {
        ["pi"] = Math.PI,
        ["Inf"] = double.PositiveInfinity,
        ["inf"] = double.PositiveInfinity,
        ["NaN"] = double.NaN,
        ["nan"] = double.NaN,
    };

    private static readonly Dictionary<string, Func<double, double>> ByElement = new(StringComparer.Ordinal)
    {
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["exp"] = Math.Exp,
        ["log"] = Math.Log,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["asin"] = Math.Asin,
        ["acos"] = Math.Acos,
        ["atan"] = Math.Atan,
    };

    public static bool IsKnown(string name) =>
        Constants.ContainsKey(name) || ByElement.ContainsKey(name) || name is "size" or "zeros" or "ones";

    /// <returns>Null if the arguments do not fit.</returns>
    public static Matrix? Call(string name, List<Matrix> arguments, Workspace workspace, int line) =>
        (name, arguments) switch
        {
            (_, []) when Constants.TryGetValue(name, out var constant) => Matrix.Of(constant),
            (_, [var m]) when ByElement.TryGetValue(name, out var function) => workspace.Make(
                m.Rows,
                m.Columns,
                line,
                (row, column) => function(m[row, column])
            ),
            ("size", [var m, { Cells: [var dimension and (1 or 2)] }]) => Matrix.Of(
                dimension == 1 ? m.Rows : m.Columns
            ),
            ("zeros" or "ones", [{ Cells: [>= 0 and var rows] }, { Cells: [>= 0 and var columns] }]) => workspace.Make(
                (long)rows,
                (long)columns,
                line,
                (_, _) => name == "ones" ? 1 : 0
            ),
            _ => null,
        };

    private static IEnumerable<(string, int)> From(int first, string names) =>
        names.Split(' ').Select((name, i) => (name, first + i));
}
