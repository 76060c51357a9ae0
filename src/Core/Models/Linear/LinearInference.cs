using System.Numerics.Tensors;
using MixedLasso.Covariance.Optimiser;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Gaussian;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Linear;

/// <summary>What the uncertainty of its variances means for an unpenalized estimate of a linear mixed model.</summary>
internal sealed class LinearInference(MixedData data, Estimate estimate, Workers workers)
{
    private Satterthwaite? tested;

    /// <summary>Set once the tests have found it.</summary>
    public ParameterCovariance? KnownCovariance => tested?.Covariance;

    private VarianceModel Model => new(data.Random, data.Errors, data.Weights);

    /// <summary>For variances by maximum likelihood.</summary>
    public ParameterCovariance? ParameterCovariance()
    {
        ScaledColumn[] columns = [.. estimate.Estimated.Select(j => data.Columns.Columns[j]), data.Response];
        var profile = new RestrictedDeviance(data, columns, workers);
        VarianceParameters parameters = Parameters();
        return NormalInformation.Covariance(
            parameters,
            () =>
            {
                profile.Evaluate(parameters.Factor, []);
                return (profile.Unrestricted.InDataUnits(data.ResponseScale, data.Weights), parameters.Factor);
            },
            Model,
            workers
        );
    }

    /// <param name="contrasts">A row each, over the estimate's columns.</param>
    /// <param name="fixedPart">The estimate's linear predictor.</param>
    /// <param name="restricted">What gave its variances, if they are REML's.</param>
    public double[]? SatterthwaiteDegrees(Matrix contrasts, double[] fixedPart, RestrictedDeviance? restricted)
    {
        // The residual in place of the response keeps the digits of a close fit.
        var residual = new double[fixedPart.Length];
        TensorPrimitives.Subtract(data.Design.Response.Span, fixedPart, residual);
        VarianceParameters parameters = Parameters();
        RestrictedDeviance DevianceOf(ScaledColumn[] columns) =>
            new(
                data.Unfiltered,
                [.. columns, ScaledColumn.Of(residual, scale: data.Response.Scale)],
                workers,
                RestrictedDeviance.Schedules(data.Unfiltered, columns.Length + 1)
            );
        NormalProfile ProfileOf(ScaledColumn[] columns)
        {
            RestrictedDeviance deviance = restricted?.HasDesign(columns) == true ? restricted : DevianceOf(columns);
            return () =>
            {
                deviance.Evaluate(parameters.Factor, parameters.Further);
                return (restricted is null ? deviance.Unrestricted : deviance.Likelihood, deviance.Factor);
            };
        }
        tested = new Satterthwaite(parameters, Model, workers);
        return tested.Degrees(contrasts, estimate, data.Columns, ProfileOf);
    }

    private VarianceParameters Parameters()
    {
        var parameters = new VarianceParameters(data.Random.Blocks(), data.ErrorParameters.Length);
        parameters.SetFactor(estimate.Variances.Factor);
        data.ErrorParameters.CopyTo(parameters.Further);
        return parameters;
    }
}
