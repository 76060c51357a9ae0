using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>
/// The regression of the working response on the columns, with one grouping factor's effects integrated out. It gives
/// the conditional distribution of a few coefficients under independent normal priors, given all the others.
/// </summary>
/// <param name="columns">All of the problem's.</param>
/// <param name="coefficients">The chain's, which this changes.</param>
/// <param name="response">The chain's.</param>
/// <param name="factor">The one that is integrated out.</param>
/// <param name="capacity">The most columns in a block.</param>
internal sealed class MarginalRegression(
    double[][] columns,
    double[] coefficients,
    IWorkingResponse response,
    FactorState factor,
    int capacity
)
{
    private readonly double[] weightedResiduals = new double[columns[0].Length];
    private readonly double[] weightedColumn = new double[columns[0].Length];
    private readonly double[] residualSums = new double[factor.Length];
    private readonly double[] whitenedResiduals = new double[factor.Length];

    // Z'Wx and x'Wx are kept for as long as the weights stand.
    private readonly double[]?[] columnSums = new double[columns.Length][];
    private readonly double[] columnSquares = new double[columns.Length];
    private readonly int[] columnVersions = new int[columns.Length];
    private int version;

    private readonly int[] block = new int[capacity];
    private readonly double[] priorVariances = new double[capacity];
    private readonly double[] solved = new double[capacity];
    private readonly Matrix whitened = new(capacity, factor.Length);
    private readonly Cholesky precision = new(capacity);

    /// <summary>The number of columns in the block.</summary>
    public int Count { get; private set; }

    /// <summary>Updates the factor's covariance, and starts from some residuals that hold its effects.</summary>
    public void Begin(Random source, double[] residuals, double adaptation)
    {
        if (version == 0 || response.Reweights)
        {
            factor.SetWeights(response.Weights);
            version++;
        }
        TensorPrimitives.Multiply(residuals, response.Weights, weightedResiduals);
        factor.Sum(residuals, residualSums);
        factor.UpdateCovariance(source, residualSums, response.Dispersion, adaptation);
        factor.Whiten(residualSums, whitenedResiduals);
    }

    /// <summary>Draws the factor's effects, after which the coefficients must wait for <see cref="Begin"/>.</summary>
    public void End(Random source) => factor.DrawEffects(source, whitenedResiduals, response.Dispersion);

    public void ClearBlock() => Count = 0;

    public void AddToBlock(int column, double priorVariance)
    {
        double[] sums = columnSums[column] ??= new double[factor.Length];
        if (columnVersions[column] != version)
        {
            factor.Sum(columns[column], sums);
            columnSquares[column] = Kernels.CentredSquares(columns[column], 0, response.Weights);
            columnVersions[column] = version;
        }
        factor.Whiten(sums, whitened.Row(Count));
        block[Count] = column;
        priorVariances[Count] = priorVariance;
        Count++;
    }

    /// <summary>Finds the block's conditional distribution, and returns its log Bayes factor against zeros.</summary>
    public double Solve()
    {
        double scale = 1 / response.Dispersion;
        for (int i = 0; i < Count; i++)
        {
            double[] column = columns[block[i]];
            Span<double> own = whitened.Row(i);
            double information = Math.Max(0, columnSquares[block[i]] * scale - Kernels.SumOfSquares(own));
            precision.Lower[i, i] = information + 1 / priorVariances[i];
            solved[i] =
                Kernels.Dot(column, weightedResiduals) * scale
                - Kernels.Dot(own, whitenedResiduals)
                + information * coefficients[block[i]];
            if (i > 0)
                TensorPrimitives.Multiply(column, response.Weights, weightedColumn);
            for (int k = 0; k < i; k++)
            {
                double product =
                    Kernels.Dot(weightedColumn, columns[block[k]]) * scale - Kernels.Dot(own, whitened.Row(k));
                precision.Lower[i, k] = product;
                solved[i] += product * coefficients[block[k]];
                solved[k] += product * coefficients[block[i]];
            }
        }
        precision.Factor(Count, tolerance: 0);
        precision.SolveLower(solved.AsSpan(0, Count));
        double twiceLog = 0;
        for (int i = 0; i < Count; i++)
        {
            double pivot = precision.Lower[i, i];
            twiceLog += solved[i] * solved[i] - Math.Log(Math.Max(1, pivot * pivot * priorVariances[i]));
        }
        return twiceLog / 2;
    }

    /// <summary>Draws the block that was last solved.</summary>
    public void DrawBlock(Random source)
    {
        for (int i = 0; i < Count; i++)
            solved[i] += Normal.Sample(source, 0, 1);
        precision.SolveUpper(solved.AsSpan(0, Count));
        for (int i = 0; i < Count; i++)
            Set(i, solved[i]);
    }

    public void ZeroBlock()
    {
        for (int i = 0; i < Count; i++)
            Set(i, 0);
    }

    private void Set(int position, double value)
    {
        int column = block[position];
        double fall = coefficients[column] - value;
        TensorPrimitives.Multiply(columns[column], response.Weights, weightedColumn);
        Kernels.AddScaled(weightedResiduals, fall, weightedColumn);
        Kernels.AddScaled(whitenedResiduals, fall, whitened.Row(position));
        coefficients[column] = value;
    }
}
