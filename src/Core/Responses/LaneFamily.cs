using System.Numerics;
using System.Runtime.CompilerServices;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// A row in each vector lane, with the parts of <see cref="RowDerivatives"/> and <see cref="Family"/>.
/// </summary>
internal struct LaneRow
{
    public Vector<double> Response,
        Weight,
        Linear;

    /// <summary>The score is NaN at a mean that the family cannot have.</summary>
    public Vector<double> Score,
        Expected,
        Observed,
        ExpectedSlope,
        Variance,
        Residual,
        Slope;

    /// <summary>Set only on request. The kernel and its score include the weight.</summary>
    public Vector<double> Kernel,
        KernelScore,
        VarianceScore;
}

/// <summary>
/// Evaluates any family under any link on rows in lanes. The two commonest pairs use vector instructions.
/// </summary>
internal sealed class LaneFamily(Family family, Link link)
{
    private readonly bool logistic = (family.Name, link.Name) is ("binomial", "logit"),
        logLinear = (family.Name, link.Name) is ("poisson", "log");

    /// <summary>Fills in the rows from their response, weight and linear predictor.</summary>
    public void Evaluate(Span<LaneRow> rows, double dispersion, bool withKernel)
    {
        if (logistic)
            Logistic(rows, withKernel);
        else if (logLinear)
            LogLinear(rows);
        else
            EvaluateByLane(rows, dispersion, withKernel);
    }

    internal void EvaluateByLane(Span<LaneRow> rows, double dispersion, bool withKernel)
    {
        foreach (ref LaneRow row in rows)
        {
            for (int lane = 0; lane < Vector<double>.Count; lane++)
            {
                (double response, double weight, Mean mean) = (
                    row.Response.At(lane),
                    row.Weight.At(lane),
                    link.At(row.Linear.At(lane))
                );
                var own = new RowDerivatives(family, response, weight, mean, dispersion);
                row.Score.At(lane) = own.Variance > 0 ? own.Score : double.NaN;
                (row.Expected.At(lane), row.Observed.At(lane), row.ExpectedSlope.At(lane)) = (
                    own.Expected,
                    own.Observed,
                    own.ExpectedSlope
                );
                (row.Variance.At(lane), row.Residual.At(lane), row.Slope.At(lane)) = (
                    own.Variance,
                    mean.Residual(response),
                    mean.Slope
                );
                if (!withKernel)
                    continue;
                row.Kernel.At(lane) = weight * family.Kernel(response, mean, dispersion);
                if (!family.HasDispersion)
                    continue;
                row.KernelScore.At(lane) = weight * family.KernelScore(response, mean, dispersion);
                row.VarianceScore.At(lane) = family.VarianceScore(mean, dispersion);
            }
        }
    }

    private static void Logistic(Span<LaneRow> rows, bool withKernel)
    {
        Vector<double> one = Vector<double>.One,
            bound = new(Link.Bound);
        foreach (ref LaneRow row in rows)
        {
            Vector<double> linear = Vector.MinNative(bound, Vector.MaxNative(-bound, row.Linear)),
                odds = Vector.Exp(linear),
                complement = one / (one + odds),
                mean = odds * complement;
            SetCanonical(ref row, row.Response * complement - (one - row.Response) * mean, mean * complement);
            row.ExpectedSlope = row.Expected * (complement - mean);
            if (withKernel)
                row.Kernel = row.Weight * (row.Response * linear + Vector.Log(complement));
        }
    }

    private static void LogLinear(Span<LaneRow> rows)
    {
        var bound = new Vector<double>(Link.Bound);
        foreach (ref LaneRow row in rows)
        {
            Vector<double> linear = Vector.MaxNative(-bound, row.Linear),
                mean = Vector.Exp(linear);
            SetCanonical(ref row, row.Response - mean, mean);
            (row.ExpectedSlope, row.Kernel) = (row.Expected, row.Weight * (row.Response * linear - mean));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SetCanonical(ref LaneRow row, Vector<double> residual, Vector<double> variance)
    {
        (row.Residual, row.Score) = (residual, row.Weight * residual);
        row.Variance = row.Slope = variance;
        row.Observed = row.Expected = row.Weight * variance;
    }
}
