using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Relatedness;

/// <summary>The covariance of some labelled subjects' random effects, up to a factor.</summary>
internal sealed class RelatednessMatrix
{
    // Shares of the mean diagonal. Entries with four decimals move an eigenvalue by less than the second, times the
    // root of their number of rows.
    private const double Asymmetry = 1e-6;
    private const double Rounding = 1e-4;

    private readonly string title;

    /// <param name="factor">The grouping factor's name.</param>
    /// <param name="given">It is checked.</param>
    /// <param name="workers">The threads.</param>
    public RelatednessMatrix(string factor, LabelledCells given, Workers workers)
    {
        title = $"The 'relatedness' of '{factor}'";
        Labels = given.Rows;
        if (given.Columns.Length != Labels.Length || given.Cells.LongLength != (long)Labels.Length * Labels.Length)
        {
            throw new InputException(
                $"{title} must be square, but has {Labels.Length} rows, {given.Columns.Length} columns and "
                    + $"{given.Cells.Length} values."
            );
        }
        if (Labels.CountBy(label => label).FirstOrDefault(label => label.Value > 1).Key is { } repeated)
            throw new InputException($"{title} has the label '{repeated}' twice.");
        int[] columns = LevelMatching.Positions(new FactorColumn([], Labels), given.Columns, knownAreNumbers: false);
        if (Array.IndexOf(columns, -1) is int unmatched and >= 0)
            throw new InputException($"{title} has a row '{Labels[unmatched]}', but no column with that label.");
        Values = new Matrix(Labels.Length, Labels.Length);
        for (int i = 0; i < Labels.Length; i++)
        {
            for (int j = 0; j < Labels.Length; j++)
                Values[i, j] = given.Cells[i * Labels.Length + columns[j]];
        }
        double scale = Enumerable.Range(0, Labels.Length).Sum(i => Math.Abs(Values[i, i])) / Labels.Length;
        Symmetrize(Asymmetry * scale);
        if (scale == 0)
            throw new InputException($"{title} has a diagonal of zeros. It must hold covariances, and not distances.");
        RequireSemidefinite(Rounding * Math.Sqrt(Labels.Length) * scale, workers);
    }

    public string[] Labels { get; }

    public Matrix Values { get; }

    /// <summary>The row of each of a factor's groups.</summary>
    public int[] Find(string[] groups, bool areNumbers)
    {
        if (areNumbers && LevelMatching.SameNumber(Labels) is { } alike)
        {
            throw new InputException(
                $"{title} has the labels {InputException.List(alike)}, which are one number. Give the groups as text."
            );
        }
        int[] rows = LevelMatching.Positions(new FactorColumn([], groups, areNumbers), Labels, knownAreNumbers: false);
        string[] lacking = [.. groups.Where((_, group) => rows[group] < 0)];
        return lacking.Length == 0
            ? rows
            : throw new InputException(
                $"{title} lacks {lacking.Length:N0} of the {groups.Length:N0} subjects: "
                    + $"{InputException.List(lacking)}. Its labels are {InputException.List(Labels)}."
            );
    }

    public Matrix Among(int[] rows)
    {
        var part = new Matrix(rows.Length, rows.Length);
        for (int i = 0; i < rows.Length; i++)
            RowSelection.Gather<double>(Values.Row(rows[i]), rows).CopyTo(part.Row(i));
        return part;
    }

    private void Symmetrize(double allowed)
    {
        if (Values.Cells.IndexOfAnyExceptInRange(double.MinValue, double.MaxValue) is int cell and >= 0)
        {
            string pair = $"'{Labels[cell / Labels.Length]}' and '{Labels[cell % Labels.Length]}'";
            throw new InputException($"{title} has a missing or infinite value for {pair}.");
        }
        for (int i = 0; i < Labels.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (Math.Abs(Values[i, j] - Values[j, i]) > allowed)
                {
                    throw new InputException(
                        $"{title} is not symmetric: '{Labels[i]}' with '{Labels[j]}' is {Values[i, j]:G7}, "
                            + $"and the reverse is {Values[j, i]:G7}."
                    );
                }
                Values.SetSymmetric(i, j, (Values[i, j] + Values[j, i]) / 2);
            }
        }
    }

    private void RequireSemidefinite(double allowed, Workers workers)
    {
        var factor = new Cholesky(Labels.Length);
        Values.Cells.CopyTo(factor.Lower.Cells);
        for (int i = 0; i < Labels.Length; i++)
            factor.Lower[i, i] += allowed;
        factor.Factor(Labels.Length, tolerance: 0, workers);
        if (Labels.Where((_, i) => factor.IsDropped(i)).FirstOrDefault() is { } first)
        {
            throw new InputException(
                $"{title} is not positive semidefinite: the rows up to '{first}' have an eigenvalue below "
                    + $"{-allowed:G2}, which is more than rounding. It must hold covariances, and not distances."
            );
        }
    }
}
