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
            SetCanonical(ref row, row.Response * complement - (one - row.Response) * mean, mean * complement);
            row.CurvatureSlope = row.Expected * (complement - mean);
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
            Vector<double> mean = Vector.Exp(linear);
            SetCanonical(ref row, row.Response - mean, mean);
            row.CurvatureSlope = row.Expected;
            row.Kernel = row.Weight * (row.Response * linear - mean);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SetCanonical(ref LaneRow row, Vector<double> residual, Vector<double> variance)
    {
        row.Residual = residual;
        row.Score = row.Weight * residual;
        row.Variance = variance;
        row.Slope = variance;
        row.Expected = row.Weight * variance;
        row.Observed = row.Expected;
    }
}
