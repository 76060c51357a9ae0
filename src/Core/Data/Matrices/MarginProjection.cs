using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>
/// A term's columns less their weighted regression on its margins' columns. What is left spans the same space whatever
/// the origins of the variables and the reference levels of the factors.
/// </summary>
internal sealed class MarginProjection
{
    // As in lm, a column is aliased if this small a share of its length is left.
    private const double Aliased = 1e-7;

    // An exact dependence, such as an empty cell makes, leaves less than this.
    private const double Rounding = 1e-13;

    private readonly int[] margins;
    private readonly Matrix slopes;

    /// <param name="all">The design's columns on the solver's scale.</param>
    /// <param name="term">The one to project.</param>
    /// <param name="margins">Its margins' columns.</param>
    /// <param name="weights">Of the rows.</param>
    /// <param name="workers">The threads.</param>
    public MarginProjection(ScaledColumn[] all, Term term, int[] margins, RowWeights weights, Workers workers)
    {
        Term = term;
        this.margins = margins;
        int rows = weights.Values.Length;
        ScaledColumn[] both = [.. margins.Select(column => all[column]), .. all[term.Start..term.End]];
        Matrix moments = Orthonormalizer.Moments(both, weights.Roots, workers);
        Cholesky factor = Cholesky.Of(moments.Resized(margins.Length, margins.Length), workers: workers);
        slopes = new Matrix(term.Size, margins.Length);
        for (int j = 0; j < term.Size; j++)
        {
            moments.Row(margins.Length + j)[..margins.Length].CopyTo(slopes.Row(j));
            factor.Solve(slopes.Row(j));
        }

        double[][] residuals = Array.ConvertAll(both[margins.Length..], column => column.ToArray());
        var margin = new double[rows];
        for (int m = 0; m < margins.Length; m++)
        {
            workers.Poll();
            both[m].CopyTo(margin);
            for (int j = 0; j < term.Size; j++)
                Kernels.AddScaled(residuals[j], -slopes[j, m], margin);
        }
        double ShareLeft(double[] residual, int j) =>
            moments[margins.Length + j, margins.Length + j] is > 0 and var whole
                ? Math.Sqrt(Kernels.CentredSquares(residual, 0, weights.Values) / rows / whole)
                : 0;
        double[] shares = [.. residuals.Select(ShareLeft)];
        var matrix = new DenseMatrix([.. residuals], rows);
        Columns = [.. shares.Select((share, j) => new ScaledColumn(matrix, j, 0, share <= Aliased ? 0 : 1))];
        IsLost =
            shares.Any(share => share is > Rounding and <= Aliased)
            || (shares.Max() <= Aliased && both[margins.Length..].Any(column => column.Scale != 0));
    }

    /// <summary>Whether the whole term is aliased, or a column that is not exactly a sum of its margins.</summary>
    public bool IsLost { get; }

    public Term Term { get; }

    public ScaledColumn[] Columns { get; }

    /// <summary>Adds a multiple of the part that was projected out to the margins' coefficients.</summary>
    /// <param name="columns">Ascending. They must hold the term and its margins.</param>
    /// <param name="coefficients">Of those columns.</param>
    /// <param name="sign">-1 to go from the projected columns to the original ones, and 1 to go back.</param>
    public void MoveMargins(ReadOnlySpan<int> columns, Span<double> coefficients, int sign)
    {
        int first = columns.BinarySearch(Term.Start);
        for (int m = 0; m < margins.Length; m++)
        {
            int position = columns.BinarySearch(margins[m]);
            for (int j = 0; j < Term.Size; j++)
                coefficients[position] += sign * slopes[j, m] * coefficients[first + j];
        }
    }
}
