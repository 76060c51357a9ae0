using System.Numerics.Tensors;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>A fit's values in each row that it used.</summary>
internal sealed class FittedRows
{
    public FittedRows(FittedModel fit)
    {
        RowDistributions? rows = fit.Family is { Distribution.HasQuantileResiduals: true } family
            ? new(family.Distribution, family.Arguments!, fit.ZeroPredictor())
            : null;
        double[] Means(double[] linear) =>
            rows?.Means(linear) ?? (fit.Family is { Link: var link } ? Array.ConvertAll(linear, link.MeanAt) : linear);
        Linear = fit.LinearPredictor();
        Fitted = Means(Linear);
        Population = Means(fit.FixedPart);
        Residuals = new double[fit.Design.Rows];
        TensorPrimitives.Subtract(fit.Design.Response.Span, fit.Hazards?.Expected ?? Fitted, Residuals);
        Standardized =
            fit.Hazards is { } hazards ? [.. Residuals.Select(hazards.DevianceResidual)]
            : rows is not null ? QuantileResiduals(fit.Design, rows)
            : fit.NormalScores ?? PearsonResiduals(fit);
    }

    public double[] Linear { get; }

    public double[] Fitted { get; }

    /// <summary>The means with the random effects at zero.</summary>
    public double[] Population { get; }

    /// <summary>For survival times, the martingale residuals.</summary>
    public double[] Residuals { get; }

    public double[] Standardized { get; }

    private double[] QuantileResiduals(Design design, RowDistributions rows)
    {
        // Apart from the stream that simulate() draws from with the same seed.
        var source = new SeededRandom(design.Solver.Seed ^ 0x5EED);
        double Of(double linear, int row) =>
            rows.QuantileResidual(
                row,
                design.Response.Span[row],
                linear,
                design.Weights?[row] ?? 1,
                design.Censoring?[row] ?? 0,
                source
            );
        return [.. Linear.Select(Of)];
    }

    private double[] PearsonResiduals(FittedModel fit)
    {
        double dispersion = fit.Parameter(NamedVector.Dispersion)?.Values[0] ?? double.NaN;
        double[]? precisions = fit.Precisions;
        var standardized = new double[Residuals.Length];
        for (int row = 0; row < Residuals.Length; row++)
        {
            double variance = fit.Family?.VarianceAt(Linear[row]) ?? dispersion;
            standardized[row] = Residuals[row] * Math.Sqrt((precisions?[row] ?? 1) / variance);
        }
        return standardized;
    }
}
