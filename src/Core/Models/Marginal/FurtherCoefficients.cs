using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Marginal;

/// <summary>Adds the thresholds or the zeros' coefficients to a fit, with their standard errors.</summary>
/// <param name="model">Stands at the estimate.</param>
/// <param name="estimate">The fit.</param>
/// <param name="covariance">See <see cref="CovarianceBlocks.Joint"/>. Null if the fit has none.</param>
/// <param name="parametersAfter">The response's parameters after a move of the nuisance.</param>
internal sealed class FurtherCoefficients(
    ScoringModel model,
    Estimate estimate,
    Matrix? covariance,
    Func<double[], double[]> parametersAfter
)
{
    // On the logit scale, for a standardized column. Only a coefficient on its way to infinity has a larger error.
    private const double LargestError = 50;

    private readonly Design design = model.Design;
    private readonly StackedDesign stack = model.Data.Stack;

    public FittedModel AddTo(FittedModel fit) =>
        design.Zeros is { } zeros ? WithZeros(fit, zeros)
        : model.Data.Distribution.Ordered is { } ordered ? WithThresholds(fit, ordered)
        : fit;

    private FittedModel WithThresholds(FittedModel fit, OrderedCategories ordered)
    {
        string[] names = Array.ConvertAll(ordered.Values, design.Categories!.NameOf);
        string[] labels = [.. names.Zip(names[1..], (lower, upper) => $"{lower}|{upper}")];
        NamedVector thresholds = WithErrors((coefficients, parameters) =>
            new(
                "thresholds",
                "Thresholds",
                labels,
                Array.ConvertAll(ordered.Thresholds(parameters), threshold => threshold - coefficients[0])
            )
        );
        if (thresholds.Errors is not null && fit.Fixed.Infinite.Contains(0))
            Array.Fill(thresholds.Errors, double.NaN);
        return fit.WithoutIntercept() with
        {
            Parameters = fit.Parameters.Add(thresholds),
            Family = fit.Family! with
            {
                Arguments = ordered.ParametersOf(thresholds.Values),
                Distribution = model.Data.Family.Kind.Fitted(fit.Family.Link, ordered.Values),
            },
        };
    }

    private FittedModel WithZeros(FittedModel fit, ZeroDesign zeros)
    {
        ModelPart part = stack.Parts[1];
        int[] columns = estimate.Solution.Columns;
        NamedVector vector = WithErrors((coefficients, _) =>
            new(
                ZeroDesign.Coefficients,
                zeros.Model == ZeroModel.Hurdle ? "Hurdle (logit of a zero)" : "Zero inflation (logit)",
                zeros.Design.Names,
                new FixedEffects(part.Own(columns), coefficients[part.Among(columns)]).Expanded(zeros.Design)
            )
        );
        fit = fit with { Parameters = fit.Parameters.Add(vector) };
        if (ZeroBoundary.IsReached(design, estimate))
        {
            Array.Fill(vector.Errors ?? [], double.NaN);
            return fit.WithWarning(
                "The counts have no more zeros than the family explains, so the inflation is at its boundary of 0, and "
                    + "'zero_coef' stands for minus infinity. This is the fit without 'zero_inflation'."
            );
        }
        string[] dropped = Array.ConvertAll(estimate.CollinearIn(part), j => zeros.Design.Names[j]);
        return fit.WithWarning(MaskUnbounded(vector, part))
            .WithWarning(
                dropped.Length > 0
                    ? $"Collinear columns of the zeros' formula have coefficient 0: {InputException.List(dropped)}."
                    : null
            );
    }

    /// <summary>Removes the errors of infinite coefficients, and warns of any that are not separated.</summary>
    private string? MaskUnbounded(NamedVector vector, ModelPart part)
    {
        if (vector.Errors is not { } errors)
            return null;
        double Unit(int j) => part.Columns.Deviations[j];
        int[] separated = part.Own(estimate.Limit?.Infinite(stack, estimate.Solution.Columns) ?? []);
        int[] unbounded =
        [
            .. Enumerable.Range(0, errors.Length).Where(j => !(errors[j] * Unit(j) < LargestError)).Except(separated),
        ];
        foreach (int j in separated.Concat(unbounded))
            errors[j] = double.NaN;
        return unbounded.Length == 0
            ? null
            : "In some rows the zeros' probability is at its boundary, so 'zero_coef' has no finite estimate for "
                + $"{InputException.List(unbounded.Select(j => vector.Labels[j]))}. Use fewer terms for the zeros.";
    }

    /// <param name="describe">Takes the coefficients in the data's units, and the response's parameters.</param>
    private NamedVector WithErrors(Func<double[], double[], NamedVector> describe)
    {
        int[] columns = estimate.Solution.Columns;
        int[] positions = Array.ConvertAll(model.EstimatedColumns(estimate), j => Array.BinarySearch(columns, j));
        NamedVector[] After(double[] move)
        {
            double[] coefficients = [.. estimate.Solution.Standardized];
            Kernels.ScatterScaled(coefficients, positions, 1, move.AsSpan(..positions.Length));
            stack.ToDataUnits(columns, coefficients);
            return [describe(coefficients, parametersAfter(move[positions.Length..]))];
        }
        if (covariance is null)
            return After(new double[positions.Length + model.Model.Nuisance.Length])[0];
        (NamedVector[] found, Matrix spread) = ParameterCovariance.ByDeltaMethod(covariance, After);
        return found[0] with { Errors = [.. found[0].Values.Select((_, i) => Math.Sqrt(spread[i, i]))] };
    }
}
