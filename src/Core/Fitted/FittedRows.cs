using System.Numerics.Tensors;
using MixedLasso.Responses;

namespace MixedLasso.Fitted;

/// <summary>A fit's values in each row that it used.</summary>
internal sealed class FittedRows
{
    public FittedRows(FittedModel fit)
    {
        double[] Means(double[] linear) =>
            fit.Family is { Link: var link } ? Array.ConvertAll(linear, link.MeanAt) : linear;
        Linear = fit.LinearPredictor();
        Fitted = Means(Linear);
        Population = Means(fit.FixedPart);
        Residuals = new double[fit.Design.Rows];
        TensorPrimitives.Subtract(fit.Design.Response.Span, Fitted, Residuals);
        Standardized = fit.NormalScores ?? PearsonResiduals(fit);
    }

    public double[] Linear { get; }

    public double[] Fitted { get; }

    /// <summary>The means with the random effects at zero.</summary>
    public double[] Population { get; }

    public double[] Residuals { get; }

    public double[] Standardized { get; }

    private double[] PearsonResiduals(FittedModel fit)
    {
        double dispersion = fit.Parameter(NamedVector.Dispersion)?.Values[0] ?? double.NaN;
        var standardized = new double[Residuals.Length];
        for (int row = 0; row < Residuals.Length; row++)
        {
            double variance = fit.Family?.VarianceAt(Linear[row]) ?? dispersion;
            standardized[row] = Residuals[row] * Math.Sqrt((fit.Design.Weights?[row] ?? 1) / variance);
        }
        return standardized;
    }
}
