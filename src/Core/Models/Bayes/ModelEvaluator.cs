using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes;

/// <summary>
/// One model at a time under Krishna's equations (2.12) to (2.17), through the eigenvalues d of its X'X.
/// </summary>
internal sealed class ModelEvaluator(PoweredPrior prior)
{
    private readonly SymmetricEigen eigen = new(prior.LargestModel);
    private readonly int[] columns = new int[prior.Columns];
    private readonly double[] powers = new double[prior.LargestModel];
    private readonly double[] steps = new double[prior.LargestModel];
    private int size;
    private double inverseTrace;
    private double strength;
    private double squares;

    /// <summary>log |X'X|, or 0 under the uniform prior.</summary>
    public double LogDeterminant { get; private set; }

    /// <summary>
    /// Decomposes a model. False if it is empty, collinear or too large, in which case its prior probability is zero.
    /// </summary>
    public bool Load(ReadOnlySpan<bool> included, bool withVectors = false)
    {
        size = 0;
        for (int term = 0; term < included.Length; term++)
        {
            foreach (int column in included[term] ? prior.Terms[term] : [])
                columns[size++] = column;
        }
        if (size == 0 || size > prior.LargestModel)
            return false;
        for (int i = 0; i < size; i++)
        {
            Span<double> source = prior.Correlations.Row(columns[i]);
            Span<double> target = eigen.Input.Row(i);
            for (int j = 0; j < size; j++)
                target[j] = source[columns[j]];
            eigen.Carried[0, i] = source[^1];
            for (int j = 0; j < size && withVectors; j++)
                eigen.Carried[i + 1, j] = i == j ? 1 : 0;
        }
        eigen.Decompose(size, withVectors ? size + 1 : 1);

        LogDeterminant = 0;
        inverseTrace = 0;
        foreach (double value in eigen.Values.AsSpan(0, size))
        {
            if (!(value > 1e-10))
                return false;
            inverseTrace += 1 / value;
            LogDeterminant += prior.Uniform ? 0 : Math.Log(value);
        }
        return true;
    }

    /// <summary>The log marginal likelihood, up to a constant, at evenly spaced powers.</summary>
    public void LogMarginals(double first, double spacing, Span<double> values)
    {
        for (int j = 0; j < size; j++)
        {
            powers[j] = Math.Pow(eigen.Values[j], first);
            steps[j] = values.Length > 1 ? Math.Pow(eigen.Values[j], spacing) : 1;
        }
        foreach (ref double value in values)
        {
            double trace = 0;
            double determinant = 1;
            double logDeterminant = 0;
            for (int j = 0; j < size; j++)
                trace += powers[j];
            strength = prior.Rows * inverseTrace / trace;
            squares = prior.PriorSquares + prior.Correlations[prior.Columns, prior.Columns];
            for (int j = 0; j < size; j++)
            {
                double inflation = 1 + strength * powers[j] * eigen.Values[j];
                squares -= eigen.Carried[0, j] * eigen.Carried[0, j] * strength * powers[j] / inflation;
                if ((determinant *= inflation) > 1e200)
                {
                    logDeterminant = logDeterminant + Math.Log(determinant);
                    determinant = 1;
                }
                powers[j] *= steps[j];
            }
            value =
                -(logDeterminant + Math.Log(determinant) + (prior.Rows + PoweredPrior.PriorDegrees) * Math.Log(squares))
                / 2;
        }
    }

    public double LogMarginal(double power)
    {
        double value = 0;
        LogMarginals(power, 0, new Span<double>(ref value));
        return value;
    }

    /// <summary>Adds a model's posterior moments to an average. It must be loaded with its vectors.</summary>
    public void AddMoments(double power, double probability, PosteriorSummary summary)
    {
        LogMarginal(power);
        double variance = squares / (prior.Rows + PoweredPrior.PriorDegrees - 2);
        summary.Variance += probability * variance;
        Span<double> shrunk = steps.AsSpan(0, size);
        Span<double> means = powers.AsSpan(0, size);
        for (int j = 0; j < size; j++)
            shrunk[j] = 1 / (eigen.Values[j] + 1 / (strength * powers[j]));
        double Product(int left, int right)
        {
            double sum = 0;
            for (int j = 0; j < size; j++)
                sum += eigen.Carried[left, j] * steps[j] * eigen.Carried[right, j];
            return sum;
        }

        for (int i = 0; i < size; i++)
        {
            summary.Means[columns[i]] += probability * (means[i] = Product(0, i + 1));
            for (int k = 0; k <= i; k++)
            {
                summary.SecondMoments[columns[i], columns[k]] +=
                    probability * (means[i] * means[k] + variance * Product(i + 1, k + 1));
            }
        }
    }
}
