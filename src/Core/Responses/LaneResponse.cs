using System.Numerics;
using System.Runtime.CompilerServices;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>A row in each vector lane, with the parts of <see cref="RowDensity"/>.</summary>
internal struct LaneRow
{
    public Vector<double> Response;
    public Vector<double> Weight;
    public Vector<double> Linear;

    /// <summary>The score is NaN at a mean that the response cannot have.</summary>
    public Vector<double> Score;
    public Vector<double> Expected;
    public Vector<double> Observed;
    public Vector<double> CurvatureSlope;
    public Vector<double> Variance;
    public Vector<double> Residual;
    public Vector<double> Slope;

    /// <summary>Set only on request.</summary>
    public Vector<double> Kernel;
}

/// <summary>
/// Evaluates a response on rows in lanes. The two commonest families use vector instructions. It holds the arguments
/// and their derivatives, so each thread needs one of its own.
/// </summary>
/// <param name="family">The response's name.</param>
/// <param name="response">The response.</param>
/// <param name="longest">The most rows of one call.</param>
internal sealed class LaneResponse(string family, IResponse response, int longest)
{
    private static readonly double LeastMean = Math.Exp(-Link.Bound);

    private readonly Vector<double>[] anchoredMeans = new Vector<double>[longest];
    private readonly bool logistic = (family, response.Link.Name) is ("binomial", "logit");
    private readonly bool logLinear = (family, response.Link.Name) is ("poisson", "log");
    private readonly int predictors = response.FurtherPredictors;
    private readonly double[] arguments = new double[response.ArgumentCount];

    public bool IsVectorized => logistic || logLinear;

    /// <summary>The further predictors, by rows.</summary>
    public Vector<double>[] Predictors { get; } = new Vector<double>[longest * response.FurtherPredictors];

    public Span<double> Parameters => arguments.AsSpan(predictors);

    /// <summary>The derivatives in the arguments, by rows. They are set with the kernel.</summary>
    public ArgumentDerivatives<Vector<double>>[] Further { get; } =
        new ArgumentDerivatives<Vector<double>>[longest * response.ArgumentCount];

    /// <summary>Fills in the rows from their response, weight and linear predictor.</summary>
    public void Evaluate(Span<LaneRow> rows, bool withKernel)
    {
        if (logistic)
            Logistic(rows, withKernel);
        else if (logLinear)
            LogLinear(rows);
        else
            EvaluateByLane(rows, withKernel);
    }

    /// <summary>
    /// Remembers evaluated rows for <see cref="EvaluateShifted"/>. False if this response cannot use them.
    /// </summary>
    public bool TryAnchor(ReadOnlySpan<LaneRow> rows)
    {
        for (int j = 0; j < rows.Length && logLinear; j++)
            anchoredMeans[j] = rows[j].Variance;
        return logLinear;
    }

    /// <summary>
    /// Evaluates rows whose linear predictors have all moved by one amount since they were anchored. Under the log link
    /// one exponential then serves them all.
    /// </summary>
    public void EvaluateShifted(Span<LaneRow> rows, Vector<double> shift)
    {
        var bound = new Vector<double>(Link.Bound);
        var leastMean = new Vector<double>(LeastMean);
        Vector<double> factor = Vector.Exp(shift);
        for (int j = 0; j < rows.Length; j++)
        {
            Vector<double> mean = Vector.MaxNative(leastMean, anchoredMeans[j] * factor);
            SetLogLinear(ref rows[j], Vector.MaxNative(-bound, rows[j].Linear), mean);
        }
    }

    internal void EvaluateByLane(Span<LaneRow> rows, bool withKernel)
    {
        Span<ArgumentDerivatives<double>> further = stackalloc ArgumentDerivatives<double>[arguments.Length];
        for (int j = 0; j < rows.Length; j++)
        {
            ref LaneRow row = ref rows[j];
            for (int lane = 0; lane < Vector<double>.Count; lane++)
            {
                for (int p = 0; p < predictors; p++)
                    arguments[p] = Predictors[j * predictors + p].At(lane);
                double value = row.Response.At(lane);
                RowDensity density = response.At(
                    value,
                    row.Weight.At(lane),
                    row.Linear.At(lane),
                    arguments,
                    further,
                    withKernel
                );
                row.Kernel.At(lane) = density.Kernel;
                row.Score.At(lane) = density.Variance > 0 ? density.Score : double.NaN;
                row.Expected.At(lane) = density.Expected;
                row.Observed.At(lane) = density.Observed;
                row.CurvatureSlope.At(lane) = density.CurvatureSlope;
                row.Variance.At(lane) = density.Variance;
                row.Residual.At(lane) = density.Mean.Residual(value);
                row.Slope.At(lane) = density.Mean.Slope;
                for (int a = 0; a < further.Length && withKernel; a++)
                {
                    ref ArgumentDerivatives<Vector<double>> lanes = ref Further[j * further.Length + a];
                    lanes.Kernel.At(lane) = further[a].Kernel;
                    lanes.Score.At(lane) = further[a].Score;
                    lanes.Curvature.At(lane) = further[a].Curvature;
                }
            }
        }
    }

    private static void Logistic(Span<LaneRow> rows, bool withKernel)
    {
        Vector<double> one = Vector<double>.One;
        Vector<double> bound = new(Link.Bound);
        foreach (ref LaneRow row in rows)
        {
            Vector<double> linear = Vector.MinNative(bound, Vector.MaxNative(-bound, row.Linear));
            Vector<double> odds = Vector.Exp(linear);
            Vector<double> complement = one / (one + odds);
            Vector<double> mean = odds * complement;
            Vector<double> residual = row.Response * complement - (one - row.Response) * mean;
            SetCanonical(ref row, residual, mean * complement, complement - mean);
            if (withKernel)
                row.Kernel = row.Weight * (row.Response * linear + Vector.Log(complement));
        }
    }

    private static void LogLinear(Span<LaneRow> rows)
    {
        var bound = new Vector<double>(Link.Bound);
        foreach (ref LaneRow row in rows)
        {
            Vector<double> linear = Vector.MaxNative(-bound, row.Linear);
            SetLogLinear(ref row, linear, Vector.Exp(linear));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SetLogLinear(ref LaneRow row, Vector<double> linear, Vector<double> mean)
    {
        Vector<double> kernel = row.Weight * (row.Response * linear - mean);
        SetCanonical(ref row, row.Response - mean, mean, Vector<double>.One);
        row.Kernel = kernel;
    }

    // It reads back nothing that it stores: the rows are not aligned, so such a load would stall.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SetCanonical(
        ref LaneRow row,
        Vector<double> residual,
        Vector<double> variance,
        Vector<double> varianceSlope
    )
    {
        Vector<double> weight = row.Weight;
        Vector<double> information = weight * variance;
        row.Residual = residual;
        row.Score = weight * residual;
        row.Variance = variance;
        row.Slope = variance;
        row.Expected = information;
        row.Observed = information;
        row.CurvatureSlope = information * varianceSlope;
    }
}
