using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>The likelihood at some relative covariance, as an anchor extrapolates it.</summary>
/// <param name="Products">The products of the basis under V^-1.</param>
/// <param name="LogDeterminant">log |V|, with the anchor's correction of second order.</param>
/// <param name="Gradient">From a residual's coordinates and N / r'V^-1 r, the deviance's slope in Psi.</param>
internal sealed record Extrapolation(Matrix Products, double LogDeterminant, Func<double[], double, Matrix> Gradient);

/// <summary>
/// The exact likelihood at one point, for any coefficients, and a model of it at other variances.
/// </summary>
/// <remarks>
/// When Psi moves by D, a subject's r'V^-1 r falls by c'Kc with K = (I + DA)^-1 D, and its log |V| rises by
/// log |I + DA|. The model puts the subjects' mean in place of each A. That is exact for balanced data, and to first
/// order for any. The second order, which the subjects' differences from that mean add, is restored for the anchor's
/// own residual, so moving the anchor to the model's optimum converges as Newton's method does.
/// </remarks>
internal sealed class Anchor
{
    // Rounding hides a variance of the subjects' A below this share of its square, as at large variances.
    private const double Rounding = 1e-14;

    private readonly int effects;
    private readonly int subjects;
    private readonly double logDeterminant;
    private readonly Matrix mean;

    // Quadratic forms in the cells of K: the subjects' mean tr(K d K d) for d = A - mean, and the deviance's
    // correction.
    private readonly Matrix imbalance;
    private readonly Matrix correction;
    private readonly Matrix products;

    // For each cell of K, the products of the basis that it multiplies.
    private readonly Lazy<Matrix[]> scoreProducts;

    public Anchor(PassPoint point, PartitionPlan plan, ColumnMoments moments, SumReader sums)
    {
        effects = plan.Effects;
        subjects = plan.Subjects;
        Matrix factor = Matrix.Square(point.Factor);
        Covariance = factor * factor.Transposed();
        Residual = moments.FromCoefficients(point.Coefficients);
        Matrix Next(int size) => Matrix.Square(sums.Take(size * size).Span);
        logDeterminant = sums.Number();
        mean = Next(effects) * (1.0 / subjects);
        Matrix spread = Next(effects);
        Matrix informationProducts = Next(effects * effects);
        Matrix mixedProducts = Next(effects * effects);
        products = moments.ToBasis(sums.Lower(plan.Columns)());
        Func<Matrix> scores = sums.Lower(effects * plan.Columns);
        scoreProducts = new(() => Blocks(scores(), plan.Columns, moments));

        double precision = plan.Rows / Squares(Residual);
        imbalance = Form((a, b) => informationProducts[a, b] / subjects - mean.Cells[a] * mean.Cells[b]);
        correction = Form((a, b) => precision * (mixedProducts[a, b] - mean.Cells[a] * spread.Cells[b]));
        Kernels.AddScaled(correction.Cells, -subjects / 2.0, imbalance.Cells);
    }

    public Matrix Covariance { get; }

    /// <summary>In the coordinates of the basis.</summary>
    public double[] Residual { get; }

    /// <summary>r'V^-1 r at the anchor's variances.</summary>
    public double Squares(double[] residual) => Kernels.Dot(residual, products.Times(residual));

    /// <summary>
    /// The root mean square over subjects of the relative change in A, and of the part of it that the model misses.
    /// </summary>
    public (double Whole, double Missed) Distance(Matrix covariance)
    {
        Matrix change = Move(covariance).Change;
        double squares = Math.Abs(SquaredSize(change));
        double missed = Math.Abs(Kernels.Dot(change.Cells, imbalance.Times(change.Cells))) + Rounding * squares;
        return (Math.Sqrt(squares + missed), Math.Sqrt(missed));
    }

    /// <summary>
    /// Null where the model explains so much of some vector that it cannot be trusted to stay positive.
    /// </summary>
    public Extrapolation? At(Matrix covariance)
    {
        const double LeastShareLeft = 0.05;
        (Matrix shrinkage, Matrix change) = Move(covariance);
        Matrix moved = products.Clone();
        foreach ((int cell, Matrix block) in scoreProducts.Value.Index())
            Kernels.AddScaled(moved.Cells, -change.Cells[cell], block.Cells);
        Matrix margin = moved.Clone();
        Kernels.AddScaled(margin.Cells, -LeastShareLeft, products.Cells);
        if (Cholesky.Of(margin).Rank < Enumerable.Range(0, margin.Rows).Count(k => products[k, k] > 0))
            return null;

        // The correction is of second order only, so it is damped far from the anchor.
        double damping = 1 / (1 + 4 * SquaredSize(change));
        double[] halfSlope = correction.Times(change.Cells);
        double corrected = damping * Kernels.Dot(change.Cells, halfSlope);

        // A term of third order keeps the fit from false optima where the model misses much (Nesterov and Polyak 2006).
        double[] missedSlope = imbalance.Times(change.Cells);
        double missed = Math.Sqrt(Math.Abs(Kernels.Dot(change.Cells, missedSlope)));
        double restraint = subjects * Math.Pow(missed, 3) / (1 + missed * missed);
        double restraintSlope = subjects * missed * (3 + missed * missed) / Math.Pow(1 + missed * missed, 2);
        Matrix Gradient(double[] residual, double precision)
        {
            Matrix inChange = mean * change * mean * (-8 * damping * corrected);
            Kernels.AddScaled(inChange.Cells, 2 * damping, halfSlope);
            Kernels.AddScaled(inChange.Cells, restraintSlope, missedSlope);
            foreach ((int cell, Matrix block) in scoreProducts.Value.Index())
                inChange.Cells[cell] -= precision * Kernels.Dot(residual, block.Times(residual));
            Matrix slope = shrinkage.Transposed() * inChange * shrinkage;
            Kernels.AddScaled(slope.Cells, subjects, (mean * shrinkage).Cells);
            Kernels.AddScaled(slope.Cells, 1, slope.Transposed().Cells);
            return slope * 0.5;
        }
        double rise = -subjects * Math.Log(shrinkage.ToMathNet().Determinant());
        return new(moved, logDeterminant + rise + corrected + restraint, Gradient);
    }

    private Matrix[] Blocks(Matrix all, int columns, ColumnMoments moments) =>
        [
            .. Enumerable
                .Range(0, effects * effects)
                .Select(cell =>
                {
                    var block = new Matrix(columns, columns);
                    for (int i = 0; i < columns; i++)
                    {
                        Span<double> row = all.Row(cell / effects * columns + i);
                        row.Slice(cell % effects * columns, columns).CopyTo(block.Row(i));
                    }
                    return moments.ToBasis(block);
                }),
        ];

    /// <summary>
    /// The symmetric form in K of the sum of tr(KBKC), given the sums of the products of B's and C's cells.
    /// </summary>
    private Matrix Form(Func<int, int, double> product)
    {
        var form = new Matrix(effects * effects, effects * effects);
        for (int left = 0; left < form.Rows; left++)
        {
            for (int right = 0; right < form.Rows; right++)
            {
                int inner = left % effects * effects + right / effects;
                int outer = right % effects * effects + left / effects;
                form[left, right] = (product(inner, outer) + product(outer, inner)) / 2;
            }
        }
        return form;
    }

    /// <summary>(I + DA)^-1 and K, for the mean A.</summary>
    private (Matrix Shrinkage, Matrix Change) Move(Matrix covariance)
    {
        Matrix step = covariance.Clone();
        Kernels.AddScaled(step.Cells, -1, Covariance.Cells);
        Matrix growth = step * mean;
        Kernels.AddScaled(growth.Cells, 1, Matrix.Identity(effects).Cells);
        Matrix shrinkage = Matrix.Square(growth.ToMathNet().Inverse().ToRowMajorArray());
        return (shrinkage, shrinkage * step);
    }

    private double SquaredSize(Matrix change) => Kernels.Dot((change * mean).Cells, (mean * change).Cells);
}
