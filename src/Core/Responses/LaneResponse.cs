using System.Numerics;
using System.Runtime.CompilerServices;

namespace MixedLasso.Responses;

/// <summary>
/// Evaluates a response on rows in lanes. The two commonest families have shorter formulas. It holds the arguments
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
    private readonly bool logLinear = (family, response.Link.Name, response.ArgumentCount) is ("poisson", "log", 0);
    private readonly int predictors = response.FurtherPredictors;
    private readonly Vector<double>[] arguments = new Vector<double>[response.ArgumentCount];

    /// <summary>The further predictors, by rows.</summary>
    public Vector<double>[] Predictors { get; } = new Vector<double>[longest * response.FurtherPredictors];

    /// <summary>The derivatives in the arguments, by rows. They are set with the kernel.</summary>
    public ArgumentDerivatives[] Further { get; } = new ArgumentDerivatives[longest * response.ArgumentCount];

    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        for (int i = 0; i < parameters.Length; i++)
            arguments[predictors + i] = new(parameters[i]);
    }

    /// <summary>Fills in the rows from their response, weight and linear predictor.</summary>
    public void Evaluate(Span<LaneRow> rows, bool withKernel)
    {
        if (logistic)
            Logistic(rows, withKernel);
        else if (logLinear)
            LogLinear(rows);
        else
            EvaluateEach(rows, withKernel);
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

    private void EvaluateEach(Span<LaneRow> rows, bool withKernel)
    {
        for (int j = 0; j < rows.Length; j++)
        {
            for (int p = 0; p < predictors; p++)
                arguments[p] = Predictors[j * predictors + p];
            var further = Further.AsSpan(j * arguments.Length, arguments.Length);
            response.Evaluate(ref rows[j], arguments, further, withKernel);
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
