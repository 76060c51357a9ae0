using System.Numerics.Tensors;
using MathNet.Numerics;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>
/// The multivariate t likelihood of Güney, Gokalp Yavuz and Arslan, per subject. Each residual less its regression on
/// the earlier ones is an innovation, and Delta is the sum of their squares over their variances.
/// </summary>
/// <param name="data">The stacked design.</param>
/// <param name="givenDegrees">The t's degrees of freedom, or null to estimate them.</param>
internal sealed class StudentLikelihood(MeanCovarianceData data, double? givenDegrees) : IRowModel
{
    // Beyond this the t is the normal for any purpose, and its score drowns in rounding.
    private const double MostDegrees = 1e4;

    private readonly int rows = data.Layout.Count;
    private readonly double[] residuals = new double[data.Layout.Count];
    private readonly double[] meanScores = new double[data.Layout.Count];
    private readonly double[] scaled = new double[data.Layout.Count];
    private readonly double[] roots = new double[data.Layout.Count];
    private readonly double[] logWeights = data.Parts[0].Design.Weights is { } given
        ? Array.ConvertAll(data.Layout.Sorted(given), Math.Log)
        : new double[data.Layout.Count];
    private double[] linear = [];

    public double Degrees => givenDegrees ?? 1 / (Nuisance[0] * Nuisance[0] + 1 / MostDegrees);

    /// <summary>(df + n) / (df + Delta) for each subject. A small one marks an outlier.</summary>
    public double[] SubjectWeights { get; } = new double[data.Layout.Subjects];

    /// <summary>
    /// Whether the mean's curvature is the expected information, for standard errors, and not the EM's weighted one.
    /// </summary>
    public bool UsesExpectedInformation { get; set; }

    public double LogLikelihood { get; private set; }

    public double Objective => -LogLikelihood / Divisor;

    public double Divisor => data.Layout.Subjects;

    public double Unit => Math.Sqrt(rows / Divisor);

    public double[] RowScores { get; } = new double[data.Stack.Rows];

    public double[] Nuisance { get; } = givenDegrees is null ? [0.4] : [];

    public double[] NuisanceScores { get; } = new double[givenDegrees is null ? 1 : 0];

    public bool IsOnBoundary => Nuisance is [var root] && Math.Abs(root) < 1e-3;

    public bool HasExtremeRows => false;

    public bool HasScale => false;

    public int WhitenedLength => 3 * rows;

    public bool Evaluate(double[] linear)
    {
        this.linear = linear;
        for (int j = 0; j < rows; j++)
            roots[j] = (logWeights[j] - linear[rows + data.Layout.RowAt(j)]) / 2;
        LogLikelihood = roots.Sum();
        double degreesScore = 0;
        int pair = 2 * rows;
        TensorPrimitives.Exp<double>(roots, roots);
        for (int subject = 0; subject < data.Layout.Subjects; subject++)
        {
            int first = data.Layout.Starts[subject];
            int end = data.Layout.Starts[subject + 1];
            int firstPair = pair;
            double distance = 0;
            for (int j = first; j < end; j++)
            {
                int row = data.Layout.RowAt(j);
                double innovation = residuals[j] = data.Response[row] - data.ResponseScale * linear[row];
                innovation -= Kernels.ShortDot(residuals.AsSpan(first..j), linear.AsSpan(pair));
                pair += j - first;
                scaled[j] = innovation * roots[j];
                distance += scaled[j] * scaled[j];
            }
            degreesScore += AddDensity(subject, end - first, distance);
            AddScores(first, end, firstPair, SubjectWeights[subject]);
        }
        if (givenDegrees is null)
            NuisanceScores[0] = -2 * Nuisance[0] * Degrees * Degrees * degreesScore / Divisor;
        return double.IsFinite(LogLikelihood);
    }

    /// <summary>Each row's innovation as the normal quantile of its t probability, in the data's order.</summary>
    public double[] NormalScores()
    {
        var scores = new double[rows];
        for (int j = 0; j < rows; j++)
        {
            scores[data.Layout.RowAt(j)] = double.IsInfinity(Degrees)
                ? scaled[j]
                : Math.CopySign(
                    Constants.Sqrt2
                        * SpecialFunctions.ErfcInv(Math.Max(Tails.F(scaled[j] * scaled[j], 1, Degrees), 1e-300)),
                    scaled[j]
                );
        }
        return scores;
    }

    /// <summary>Each subject's distances at the last evaluation.</summary>
    public SubjectDistance[] Distances()
    {
        var distances = new SubjectDistance[data.Layout.Subjects];
        for (int subject = 0, pair = 2 * rows; subject < distances.Length; subject++)
        {
            int first = data.Layout.Starts[subject];
            int count = data.Layout.Starts[subject + 1] - first;
            double product = 0;
            double length = 0;
            for (int j = 0; j < count; pair += j++)
            {
                // The scaled innovation of a shift of 1 in every row.
                double shift = roots[first + j] * (1 - TensorPrimitives.Sum<double>(linear.AsSpan(pair, j)));
                product += shift * scaled[first + j];
                length += shift * shift;
            }
            double whole = Kernels.SumOfSquares(scaled.AsSpan(first, count));
            distances[subject] = new(count, whole, length > 0 ? product * product / length : 0);
        }
        return distances;
    }

    public void Reparametrize() { }

    public ColumnWhitener CreateWhitener()
    {
        double[] at = [.. linear];
        double[] kept = [.. residuals];
        double[] precisions = [.. roots];
        double[] weights = [.. SubjectWeights];
        double degrees = Degrees;
        bool expected = UsesExpectedInformation;
        return (column, whitened) =>
        {
            // A column belongs to one of the three parts, and is zero in the others.
            int part = Math.Clamp(column.IndexOfAnyExcept(0.0) / rows, 0, 2);
            Span<double> sorted = whitened.Slice((part + 1) % 3 * rows, rows);
            Span<double> target = whitened.Slice(part * rows, rows);
            for (int j = 0; j < rows && part < 2; j++)
                sorted[j] = column[part * rows + data.Layout.RowAt(j)];
            for (int subject = 0, pair = 2 * rows; subject < weights.Length; subject++)
            {
                int first = data.Layout.Starts[subject];
                int count = data.Layout.Starts[subject + 1] - first;
                double share = 1 - 2 / (degrees + count + 2);
                Span<double> ofSubject = target.Slice(first, count);
                Span<double> source = sorted.Slice(first, count);
                if (part == 1)
                {
                    WhitenVariances(source, ofSubject, degrees, Math.Sqrt(share / 2));
                    continue;
                }
                ReadOnlySpan<double> pairs = part == 0 ? at : column;
                ReadOnlySpan<double> earlier = part == 0 ? source : kept.AsSpan(first);
                double root = Math.Sqrt(expected ? share : weights[subject]) * (part == 0 ? data.ResponseScale : 1);
                for (int j = 0; j < ofSubject.Length; pair += j++)
                {
                    double sum = Kernels.ShortDot(earlier[..j], pairs.Slice(pair, j));
                    ofSubject[j] = root * precisions[first + j] * (part == 0 ? source[j] - sum : sum);
                }
            }
            whitened[..(part * rows)].Clear();
            whitened[((part + 1) * rows)..].Clear();
        };
    }

    // A t says little about a subject's overall scale, which is the mean of its log variances.
    private static void WhitenVariances(
        ReadOnlySpan<double> column,
        Span<double> whitened,
        double degrees,
        double scale
    )
    {
        double level = 0;
        foreach (double value in column)
            level += value;
        level *= (1 - Math.Sqrt(1 - column.Length / (degrees + column.Length))) / column.Length;
        for (int j = 0; j < column.Length; j++)
            whitened[j] = scale * (column[j] - level);
    }

    /// <summary>
    /// Adds a subject's density and sets its weight. Returns the derivative in the degrees of freedom.
    /// </summary>
    private double AddDensity(int subject, int count, double distance)
    {
        double degrees = Degrees;
        if (double.IsInfinity(degrees))
        {
            SubjectWeights[subject] = 1;
            LogLikelihood = LogLikelihood - (count * Math.Log(2 * Math.PI) + distance) / 2;
            return 0;
        }
        double log = Math.Log(1 + distance / degrees);
        double weight = SubjectWeights[subject] = (degrees + count) / (degrees + distance);
        LogLikelihood +=
            SpecialFunctions.GammaLn((degrees + count) / 2)
            - SpecialFunctions.GammaLn(degrees / 2)
            - (count * Math.Log(degrees * Math.PI) + (degrees + count) * log) / 2;
        return givenDegrees is null
            ? (
                SpecialFunctions.DiGamma((degrees + count) / 2)
                - SpecialFunctions.DiGamma(degrees / 2)
                - log
                + 1
                - weight
            ) / 2
            : 0;
    }

    private void AddScores(int first, int end, int pair, double weight)
    {
        Span<double> pulls = meanScores.AsSpan(first..end);
        Span<double> subjectResiduals = residuals.AsSpan(first..end);
        for (int j = 0; j < subjectResiduals.Length; pair += j++)
        {
            double pull = pulls[j] = weight * scaled[first + j] * roots[first + j];
            Span<double> scores = RowScores.AsSpan(pair, j);
            Span<double> slopes = linear.AsSpan(pair, j);
            for (int k = 0; k < scores.Length; k++)
            {
                scores[k] = pull * subjectResiduals[k];
                pulls[k] -= pull * slopes[k];
            }
        }
        for (int j = first; j < end; j++)
        {
            int row = data.Layout.RowAt(j);
            RowScores[row] = data.ResponseScale * meanScores[j];
            RowScores[rows + row] = (weight * scaled[j] * scaled[j] - 1) / 2;
        }
    }
}
