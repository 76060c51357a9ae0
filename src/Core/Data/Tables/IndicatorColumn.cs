namespace MixedLasso.Data.Tables;

/// <summary>1 in the rows of one level of a factor, and 0 in the others. A factor's columns share its codes.</summary>
internal sealed record IndicatorColumn(FactorColumn Factor, int Level) : StoredColumn(Factor.Codes.Length)
{
    public static double ValueOf(int code, int level) =>
        code < 0 ? double.NaN
        : code == level ? 1
        : 0;

    public override double[] Expand(int[] rows) => Array.ConvertAll(rows, row => ValueOf(Factor.Codes[row], Level));

    public override (bool HasGaps, double Least, double Most) Scan() => (Factor.Codes.Contains(-1), 0, 1);

    public override int[] Gaps(int[] rows) => Array.FindAll(rows, row => Factor.Codes[row] < 0);
}
