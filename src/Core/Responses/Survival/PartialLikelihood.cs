using System.Buffers;
using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Responses.Survival;

/// <summary>Cox's log partial likelihood and its derivatives in the rows' linear predictors, at one point.</summary>
internal sealed class PartialLikelihood(RiskSets sets)
{
    private readonly double[] totals = new double[sets.Count + 1];
    private readonly int[] neverAtRisk = [.. Enumerable.Range(0, sets.Rows).Where(row => sets.Last[row] == sets.Count)];
    private readonly double[] shifted = new double[sets.Rows];

    public RiskSets Sets => sets;

    /// <summary>What is taken from every linear predictor, so that no risk overflows.</summary>
    public double Shift { get; private set; }

    /// <summary>Each row's weight times its relative risk.</summary>
    public double[] Risks { get; } = new double[sets.Rows];

    /// <summary>The step of the baseline's cumulative hazard at each event, for those risks.</summary>
    public double[] Hazards { get; } = new double[sets.Count];

    /// <summary>Each row's weight times its expected number of events.</summary>
    public double[] Expected { get; } = new double[sets.Rows];

    /// <summary>The gradient, which is each row's weight times its martingale residual.</summary>
    public double[] Scores { get; } = new double[sets.Rows];

    /// <summary>The range of the linear predictors.</summary>
    public double Spread => -TensorPrimitives.Min(shifted);

    public static PartialLikelihood At(RiskSets sets, ReadOnlySpan<double> linear)
    {
        var likelihood = new PartialLikelihood(sets);
        likelihood.Evaluate(linear);
        return likelihood;
    }

    /// <summary>False if the risks are too far apart to be summed.</summary>
    public bool Evaluate(ReadOnlySpan<double> linear)
    {
        linear.CopyTo(shifted);
        foreach (int row in neverAtRisk)
            shifted[row] = linear[sets.EventRows[0]];
        Shift = TensorPrimitives.Max(shifted);
        TensorPrimitives.Subtract(shifted, Shift, shifted);
        TensorPrimitives.Exp(shifted, Risks);
        TensorPrimitives.Multiply(Risks, sets.Weights, Risks);
        sets.SumOverRows(Risks, totals);
        TensorPrimitives.Divide(sets.EventWeights, totals.AsSpan(..^1), Hazards);
        sets.SumOverEvents(Hazards, Expected);
        TensorPrimitives.Multiply(Expected, Risks, Expected);
        TensorPrimitives.Subtract(sets.WeightedStatus, Expected, Scores);
        return double.IsFinite(Kernels.SumOfSquares(Scores)) && TensorPrimitives.Min(totals.AsSpan(..^1)) > 0;
    }

    public double Value()
    {
        double[] room = ArrayPool<double>.Shared.Rent(sets.Count);
        Span<double> logs = room.AsSpan(0, sets.Count);
        TensorPrimitives.Log(totals.AsSpan(..^1), logs);
        double value = Kernels.Dot(sets.WeightedStatus, shifted) - Kernels.Dot(sets.EventWeights, logs);
        ArrayPool<double>.Shared.Return(room);
        return value;
    }

    /// <summary>
    /// Takes each risk set's sum of the risks times some values. Leaves their mean there, times the hazard's step.
    /// </summary>
    public Span<double> ToHazardWeightedMeans(Span<double> sums)
    {
        Span<double> means = sums[..sets.Count];
        TensorPrimitives.Divide(means, totals.AsSpan(..^1), means);
        TensorPrimitives.Multiply(means, Hazards, means);
        return means;
    }

    /// <summary>Takes the same, and gives each row its sets' means, summed by its expected events in each.</summary>
    public void SpreadMeans(Span<double> sums, Span<double> rows)
    {
        sets.SumOverEvents(ToHazardWeightedMeans(sums), rows);
        TensorPrimitives.Multiply(rows, Risks, rows);
    }

    /// <summary>Minus the Hessian, times a vector. Several threads may call it.</summary>
    public void MultiplyByInformation(ReadOnlySpan<double> values, Span<double> product)
    {
        double[] room = ArrayPool<double>.Shared.Rent(sets.Count + 1);
        Span<double> sums = room.AsSpan(0, sets.Count + 1);
        TensorPrimitives.Multiply(values, Risks, product);
        sets.SumOverRows(product, sums);
        SpreadMeans(sums, product);
        TensorPrimitives.Negate(product, product);
        TensorPrimitives.MultiplyAdd(values, Expected, product, product);
        ArrayPool<double>.Shared.Return(room);
    }
}
