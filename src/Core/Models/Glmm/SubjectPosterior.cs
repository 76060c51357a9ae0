using MixedLasso.Families;
using MixedLasso.Models.Generalized;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Glmm;

/// <summary>
/// One subject's posterior of the spherical random effects u, where b = Lambda u and a row's loading is a = Lambda'z.
/// It finds the mode, and lays points around it on the scale of H = I + sum W a a'. It is reused from subject to
/// subject.
/// </summary>
internal sealed class SubjectPosterior(GeneralizedData data, Matrix randomDesign, int longest)
{
    private const int MostSteps = 100;

    private readonly int size = randomDesign.Columns;
    private readonly double[] step = new double[randomDesign.Columns],
        gradient = new double[randomDesign.Columns];
    private double[] linear = [];

    public int First { get; private set; }

    public int Count { get; private set; }

    public double Dispersion { get; private set; }

    public Matrix Loadings { get; } = new(longest, randomDesign.Columns);

    /// <summary>The point at which the rows were last evaluated.</summary>
    public double[] Point { get; } = new double[randomDesign.Columns];

    public double[] Mode { get; } = new double[randomDesign.Columns];

    public Mean[] Means { get; } = new Mean[longest];

    public double[] Variances { get; } = new double[longest];

    /// <summary>Each row's derivative of its log density in its linear predictor.</summary>
    public double[] Scores { get; } = new double[longest];

    /// <summary>
    /// At the mode: the rows' expected information, which lme4 uses for H, and their observed information.
    /// </summary>
    public double[] Expected { get; } = new double[longest];

    public double[] Observed { get; } = new double[longest];

    public Cholesky ExpectedFactor { get; } = new(randomDesign.Columns);

    public Cholesky ObservedFactor { get; } = new(randomDesign.Columns);

    /// <summary>
    /// Moves <paramref name="mode"/>, a warm start, to the mode, and leaves the rows evaluated there. False if no mean
    /// is valid.
    /// </summary>
    public bool FindMode(int subject, double[] fixedPart, Matrix scale, double dispersion, Span<double> mode)
    {
        (First, Count, linear, Dispersion) = (
            data.Layout.Starts[subject],
            data.Layout.Starts[subject + 1] - data.Layout.Starts[subject],
            fixedPart,
            dispersion
        );
        for (int j = 0; j < Count; j++)
        {
            Span<double> z = randomDesign.Row(First + j),
                loading = Loadings.Row(j);
            for (int b = 0; b < size; b++)
            {
                loading[b] = 0;
                for (int a = 0; a < size; a++)
                    loading[b] += z[a] * scale[a, b];
            }
        }
        mode.CopyTo(Point);
        if (!EvaluateRows())
        {
            Array.Clear(Point);
            if (!EvaluateRows())
                return false;
        }

        for (int iteration = 0; NewtonStep() is > 1e-19 and var decrement && iteration < MostSteps; iteration++)
        {
            Point.CopyTo(Mode, 0);
            for (double length = LongestStep(); ; length /= 2)
            {
                for (int a = 0; a < size; a++)
                    Point[a] = Mode[a] + length * step[a];

                // A slope that has turned round by more than it started with means an overshoot.
                if ((EvaluateRows() && Kernels.ShortDot(Gradient(), step) > -0.8 * decrement) || length < 1e-12)
                    break;
            }
        }
        Point.CopyTo(Mode, 0);
        Point.CopyTo(mode);
        Factor(ExpectedFactor, Expected);
        return true;
    }

    /// <summary>
    /// Evaluates the rows at the mode plus L'^-1 z, and returns the log joint density, without its constants.
    /// </summary>
    public double MoveTo(ReadOnlySpan<double> standard)
    {
        standard.CopyTo(Point);
        ExpectedFactor.SolveUpper(Point);
        for (int a = 0; a < size; a++)
            Point[a] += Mode[a];
        return EvaluateRows() ? LogJoint() : double.NegativeInfinity;
    }

    public RowDerivatives Row(int j) => new(data, First + j, Means[j], Variances[j], Dispersion);

    public double LogJoint()
    {
        double sum = -Kernels.ShortDot(Point, Point) / 2;
        for (int j = 0; j < Count; j++)
            sum += data.Weights[First + j] * data.Family.Kernel(data.Response[First + j], Means[j], Dispersion);
        return sum;
    }

    /// <summary>Of the log joint density, at <see cref="Point"/>. Valid until the next call.</summary>
    public Span<double> Gradient()
    {
        for (int a = 0; a < size; a++)
        {
            double sum = -Point[a];
            for (int j = 0; j < Count; j++)
                sum += Scores[j] * Loadings[j, a];
            gradient[a] = sum;
        }
        return gradient;
    }

    private bool EvaluateRows()
    {
        double check = 0;
        for (int j = 0; j < Count; j++)
        {
            Mean mean = Means[j] = data.Link.At(
                linear[data.Layout.RowAt(First + j)] + Kernels.ShortDot(Loadings.Row(j), Point)
            );
            if (!((Variances[j] = data.Family.Variance(mean, Dispersion)) > 0))
                return false;
            check += Scores[j] = Row(j).Score;
        }
        return double.IsFinite(check);
    }

    private double NewtonStep()
    {
        for (int j = 0; j < Count; j++)
        {
            RowDerivatives row = Row(j);
            (Expected[j], Observed[j]) = (row.Expected, row.Observed);
        }
        Factor(ObservedFactor, Observed);
        if (ObservedFactor.Rank < size)
            Factor(ObservedFactor, Expected);
        Gradient().CopyTo(step);
        ObservedFactor.Solve(step);
        return Kernels.ShortDot(gradient, step);
    }

    private double LongestStep()
    {
        double longestMove = 0;
        for (int j = 0; j < Count && data.Link.HasScale; j++)
            longestMove = Math.Max(longestMove, Math.Abs(Kernels.ShortDot(Loadings.Row(j), step)));
        return Math.Min(1, 3 / longestMove);
    }

    private void Factor(Cholesky factor, double[] weights)
    {
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                double sum = a == b ? 1 : 0;
                for (int j = 0; j < Count; j++)
                    sum += weights[j] * Loadings[j, a] * Loadings[j, b];
                factor.Lower[a, b] = sum;
            }
        }
        factor.Factor(size, tolerance: 0);
    }
}
