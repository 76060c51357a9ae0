using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Designs;

/// <summary>
/// A cubic spline under the penalty of its integrated squared second derivative, as a mixed model (Wand and Ormerod
/// 2008). Its straight line is a fixed term. The rest, its bends, are columns whose coefficients are independent random
/// effects. They are orthogonal to the line over the rows, so the likelihood does not depend on the basis.
/// </summary>
/// <param name="Line">The design's term.</param>
/// <param name="Basis">Of the whole curve.</param>
/// <param name="Bends">Their columns, whose mean squares add up to 1.</param>
/// <param name="InBasis">A row for each bend, with its coefficients in the basis.</param>
internal sealed record PenalizedSmooth(TermCoding Line, BSpline Basis, double[][] Bends, Matrix InBasis)
{
    public static bool Is(TermCoding coding) => coding.Variables is [{ Expression: Smooth { IsPenalized: true } }];

    public static PenalizedSmooth Of(TermCoding line, RowSelection data)
    {
        var smooth = (Smooth)line.Variables[0].Expression;
        BSpline basis = smooth.PenalizedBasis(data);
        double[][] functions = basis.Evaluate(smooth.Numbers(data).Span);
        double[] Combine(ReadOnlySpan<double> coefficients)
        {
            var column = new double[data.Count];
            for (int j = 0; j < functions.Length; j++)
                Kernels.AddScaled(column, coefficients[j], functions[j]);
            return column;
        }
        double[] slope = basis.Line();
        Kernels.CentreAndScale(slope, Combine(slope).Average(), 1, slope);
        double[] centredLine = Combine(slope);
        Matrix bends = IndependentBends(basis);
        double squares = 0;
        for (int k = 0; k < bends.Rows; k++)
        {
            double[] column = Combine(bends.Row(k));
            Kernels.CentreAndScale(bends.Row(k), column.Average(), 1, bends.Row(k));
            double along = Kernels.Dot(column, centredLine) / Kernels.SumOfSquares(centredLine);
            Kernels.AddScaled(bends.Row(k), -along, slope);
            squares += Kernels.SumOfSquares(Combine(bends.Row(k)));
        }
        bends *= Math.Sqrt(data.Count / squares);
        return new(line, basis, Array.ConvertAll(bends.ToRows(), bend => Combine(bend)), bends);
    }

    /// <summary>The term with the whole basis, as a fit reports it.</summary>
    public TermCoding Curve => new([Line.Variables[0] with { Spline = Basis }]);

    public PenalizedSmooth Subset(int[] positions) =>
        this with { Bends = Array.ConvertAll(Bends, column => RowSelection.Gather<double>(column, positions)) };

    /// <summary>
    /// Splines whose penalties add up, and are 1. A second derivative is linear between the knots, so it is a sum of
    /// hat functions, whose products integrate to a tridiagonal matrix.
    /// </summary>
    private static Matrix IndependentBends(BSpline basis)
    {
        double[] knots = [.. basis.Knots.Select(knot => (knot - basis.Knots[0]) / (basis.Knots[^1] - basis.Knots[0]))];
        var products = new Matrix(knots.Length, knots.Length);
        for (int k = 0; k + 1 < knots.Length; k++)
        {
            double gap = knots[k + 1] - knots[k];
            products[k, k] += gap / 3;
            products[k + 1, k + 1] += gap / 3;
            products.SetSymmetric(k, k + 1, gap / 6);
        }
        var factor = Cholesky.Of(products);
        var bends = new Matrix(knots.Length, basis.Size);
        foreach ((int k, double[] curvatures) in Matrix.Identity(knots.Length).ToRows().Index())
        {
            factor.SolveUpper(curvatures);
            double[] slopes = new BSpline(knots, 2).Integrate(curvatures);
            new BSpline(knots, 3).Integrate(slopes).CopyTo(bends.Row(k));
        }
        return bends;
    }
}
