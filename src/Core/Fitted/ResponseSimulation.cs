using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted.Survival;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Fitted;

/// <summary>
/// New responses for the fitted rows, at the estimates. What it needs of the rows travels as arrays beside the fit, and
/// comes back as a table.
/// </summary>
internal sealed class ResponseSimulation
{
    /// <summary>The column of linear predictors, which holds the modes unless new effects are drawn.</summary>
    public const string Linear = "linear";

    /// <summary>The column of the zeros' predictor.</summary>
    public const string Zeros = "zeros";

    private const string Weight = "weight";
    private const string VarianceRatio = "variance_ratio";
    private const string Position = "position";

    private readonly IResponse response;
    private readonly RowDistributions distributions;
    private readonly double[] linear;
    private readonly double[] weights;
    private readonly (int[] Groups, int Count, double[][] Loadings, RelatedRoot? Root)[] random;
    private readonly (SeriesFilter Filter, int[] Positions)? serial;

    public ResponseSimulation(Predictor predictor, Table rows, bool drawsEffects, Workers workers)
    {
        PredictionErrors errors = predictor.RequireErrors();
        if (!rows.Contains(Weight) || errors.Response is not { } fitted)
        {
            throw new InputException(
                "This fit cannot simulate. That needs the rows, and their joint distribution, which pgee, "
                    + "robust_meancov, a working correlation and partitioned data do not give."
            );
        }
        response = fitted.With(predictor.Link);
        distributions = new(response, fitted.Arguments.Values, fitted.Zeros is null ? null : rows.Numbers(Zeros));
        linear = rows.Numbers(Linear);
        weights = rows.Numbers(Weight);
        if (predictor.LogVariance is not null)
            TensorPrimitives.Divide(weights, rows.Numbers(VarianceRatio), weights);
        if (Array.Find(weights, weight => !response.HasWholeTrials(weight)) is > 0 and double fraction)
            throw new InputException($"The numbers of trials must be whole to simulate, but one is {fraction}.");
        (int[], int, double[][], RelatedRoot?) OfFactor(GroupEffects factor, int k)
        {
            FactorEvidence? related = factor.AreRelated
                ? SavedEvidence.Of(predictor, "Simulate with the fitted random effects.").Factors[k]
                : null;
            int count = related?.FittedGroups ?? factor.Groups.Count;
            double[][] loadings =
                [.. Enumerable.Range(0, errors.Roots[k].Rank).Select(u => rows.Numbers($"loading.{k}.{u}"))];
            return (rows.Codes($"group.{k}", count), count, loadings, related?.RootAmong(count, workers));
        }
        random = drawsEffects ? [.. predictor.Random.Select(OfFactor)] : [];
        if (predictor.Serial is { } memory && new SeriesFilter(memory) is var filter)
            serial = (filter, rows.Codes(Position, filter.Starts[^1]));
    }

    /// <summary>The columns that a fit must keep. A constant one has one value.</summary>
    public static IEnumerable<(string Name, double[] Values)> Columns(FittedModel fit, PredictionErrors errors)
    {
        Design design = fit.Design;
        bool isJoint = fit.Family?.Arguments is null
            ? fit.Details.Working is null
            : fit.Details.Working is null or { Name: "independence" };
        if (errors.Response is null || design.Totals is not null || !isJoint)
            yield break;
        yield return (Weight, PackedNumbers.OfColumn(Weights(design, errors.Response)).Values);
        foreach ((string, double[]) column in design.FollowUp is null ? [] : SurvivalSimulation.Columns(design))
            yield return column;
        if (fit.RelativeVariances is { } ratios)
            yield return (VarianceRatio, ratios);
        if (fit.ZeroPredictor() is { } zeros)
            yield return (Zeros, PackedNumbers.OfColumn(zeros).Values);
        foreach ((int k, RandomDesign factor) in design.Random.Index())
        {
            yield return ($"group.{k}", Array.ConvertAll(factor.Clusters.Codes, code => (double)code));
            foreach ((int u, double[] loading) in errors.Roots[k].Loadings(factor.Columns).Index())
                yield return ($"loading.{k}.{u}", PackedNumbers.OfColumn(loading).Values);
        }
        if (fit.Serial is null)
            yield break;
        var positions = new double[design.Rows];
        foreach ((int position, int row) in SerialMemory.Order(design).Index())
            positions[row] = position;
        yield return (Position, positions);
    }

    /// <summary>One linear predictor for each row.</summary>
    public void DrawLinear(Random source, Span<double> predictors)
    {
        linear.CopyTo(predictors);
        foreach ((int[] groups, int count, double[][] loadings, RelatedRoot? root) in random)
        {
            foreach (double[] loading in loadings)
            {
                double[] effects = Normals(source, count);
                effects = root?.Relate(effects) ?? effects;
                for (int row = 0; row < predictors.Length; row++)
                    predictors[row] += loading[row] * effects[groups[row]];
            }
        }
    }

    /// <summary>Replaces each linear predictor with a response, or with NaN if its mean is impossible.</summary>
    public void DrawResponses(Random source, Span<double> responses)
    {
        if (serial is var (filter, positions))
        {
            double[] errors = Normals(source, filter.Starts[^1]);
            filter.Correlate(errors);
            for (int row = 0; row < responses.Length; row++)
                responses[row] += errors[positions[row]] * Math.Sqrt(distributions.Arguments(row)[0] / weights[row]);
            return;
        }
        for (int row = 0; row < responses.Length; row++)
        {
            ReadOnlySpan<double> arguments = distributions.Arguments(row);
            responses[row] = response.Variance(responses[row], arguments) is > 0 and < double.PositiveInfinity
                ? response.Draw(source, responses[row], arguments, weights[row])
                : double.NaN;
        }
    }

    private static double[] Normals(Random source, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => Normal.Sample(source, 0, 1))];

    // A binomial's weights are its trials, unless they are fractions, which only a binary response can have.
    private static double[] Weights(Design design, FittedResponse fitted)
    {
        double[] weights = design.Trials ?? design.Weights ?? [1];
        IResponse response = fitted.With(null);
        return Array.TrueForAll(weights, response.HasWholeTrials) ? weights : [1];
    }
}
