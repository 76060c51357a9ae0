using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Inference;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Fitted;

/// <summary>
/// Intervals of predictions at the estimated variances. The error of a linear predictor has the variance
/// d'Vd + a'H^-1 a, where V is the coefficients' covariance, a holds the row's loadings on its groups' effects, and d
/// is its row of X less what the modes cancel (Henderson, 1975). A new group adds its prior variance instead.
/// </summary>
internal sealed class PlugInIntervals
{
    private readonly Predictor predictor;
    private readonly PredictionErrors errors;
    private readonly IntervalRequest request;
    private readonly Matrix covariance;
    private readonly IDesignMatrix matrix;
    private readonly int[] columns;
    private readonly (double[][] Loadings, int[]? Groups)[] random;
    private readonly SerialNeighbours[]? serial;
    private readonly double[]? ratios;
    private readonly GroupEvidence? evidence;
    private readonly SeriesFilter? filter;
    private readonly ConditionalEffects? effects;

    public PlugInIntervals(Predictor predictor, RowSelection data, IntervalRequest request, Workers workers)
    {
        this.predictor = predictor;
        this.request = request;
        errors = predictor.RequireErrors();
        CoefficientErrors coefficients = errors.RequireCoefficients();
        covariance = coefficients.ToMatrix();
        (matrix, columns) = predictor.ColumnsAt(coefficients.Positions, data);
        if (request.ForNewRow && errors.Response is null)
        {
            throw new InputException(
                "This model states no distribution for one response, so it has no 'prediction' interval. "
                    + "Ask for 'confidence'."
            );
        }
        if (request.ForNewRow && predictor.UngatheredGroups is not null)
            throw new InputException("The fit holds no random effects, so it has no 'prediction' interval.");
        random =
        [
            .. (request.WithRandom || request.ForNewRow ? predictor.Random : []).Zip(errors.Roots, (factor, root) =>
                (
                    root.Loadings([.. factor.Terms.SelectMany(term => term.Columns(data))]),
                    request.WithRandom ? factor.Groups.Codes(data) : null
                )
            ),
        ];
        serial = request.WithRandom ? predictor.Serial?.Neighbours(data) : null;
        if (request.ForNewRow || serial?.Any(row => row.Weights.Length > 0) == true)
            ratios = predictor.RelativeVariances(data.Table);
        bool hasKnownGroup = random.Any(factor => factor.Groups?.Any(group => group >= 0) == true);
        if (!hasKnownGroup && serial?.Any(row => row.Subject >= 0) != true)
            return;
        evidence = SavedEvidence.Of(predictor, "Set 'random' to false for the intervals of new groups.");
        filter = predictor.Serial is null ? null : new(predictor.Serial);
        effects = evidence.Factors.Length == 0 ? null : new(evidence.Factors, filter, workers);
    }

    /// <param name="linear">The rows' linear predictors.</param>
    /// <param name="asMean">Whether the ends are on the response's scale.</param>
    /// <returns>NaN where a needed value is missing.</returns>
    public (double Lower, double Upper)[] OfRows(double[] linear, bool asMean)
    {
        const int Chunk = 256;
        Link link = Link.Named(predictor.Link ?? "identity");
        IResponse? response = errors.Response?.With(predictor.Link);
        bool isNormal = errors.Response?.Family == "gaussian" && link.Name == "identity";
        if (request.ForNewRow && !asMean && link.Name != "identity")
            throw new InputException("A 'prediction' interval is on the scale of the response, and not of the link.");

        var intervals = new (double, double)[linear.Length];
        var fixedRows = new Matrix(Chunk, columns.Length);
        double[] buffer = [];
        for (int row = 0; row < linear.Length; row++)
        {
            for (int j = 0; j < columns.Length && row % Chunk == 0; j++)
            {
                int count = Math.Min(Chunk, linear.Length - row);
                ReadOnlySpan<double> values = matrix.Read(columns[j], row, count, ref buffer);
                for (int i = 0; i < values.Length; i++)
                    fixedRows[i, j] = values[i];
            }
            double variance = Variance(row, fixedRows.Row(row % Chunk));
            double weight = request.Weights?[row] ?? 1;
            if (request.ForNewRow && isNormal)
                variance += ErrorVariance(row, weight);
            double deviation = Math.Sqrt(variance);
            intervals[row] =
                !double.IsFinite(linear[row] + deviation + weight) ? (double.NaN, double.NaN)
                : request.ForNewRow && !isNormal ? OfResponse(response!, weight, linear[row], deviation)
                : asMean ? OfMean(link, linear[row], deviation)
                : Wald.Interval(linear[row], deviation, request.Level);
        }
        return intervals;
    }

    private (double, double) OfMean(Link link, double linear, double deviation)
    {
        double reach = Wald.Interval(0, deviation, request.Level).Upper;
        return (link.MeanNear(linear, -reach), link.MeanNear(linear, reach));
    }

    private (double, double) OfResponse(IResponse response, double weight, double linear, double deviation)
    {
        if (!response.HasWholeTrials(weight))
            throw new InputException($"'weights' are the numbers of trials, which must be whole, but one is {weight}.");
        double[] arguments = errors.Response!.Arguments.Values;
        var predictive = new PredictiveDistribution(response, arguments, weight, linear, deviation);
        double tail = (1 - request.Level) / 2;
        return (predictive.Quantile(tail), predictive.Quantile(1 - tail));
    }

    private double Variance(int row, Span<double> fixedRow)
    {
        double variance = 0;
        List<EffectWeight> combination = [];
        foreach ((int k, (double[][] loadings, int[]? groups)) in random.Index())
        {
            foreach ((int u, double[] column) in loadings.Index())
            {
                if (groups?[row] is int group and >= 0)
                    combination.Add(new(k, group, u, column[row]));
                else
                    variance += column[row] * column[row] * (predictor.Random[k].SelfRelatedness ?? 1);
            }
        }
        if (serial?[row] is ( >= 0 and int subject, int first, double[] weights, _))
        {
            double deviation = Math.Sqrt(ratios?[row] ?? 1);
            foreach ((int i, double weight) in weights.Index())
                SubtractNeighbour(filter!.Starts[subject] + first + i, weight * deviation, fixedRow, combination);
        }
        if (combination.Count > 0)
        {
            variance += effects!.Variance(combination);
            effects.Offset(combination, fixedRow);
        }
        return variance + Math.Max(0, Kernels.Dot(fixedRow, covariance.Times(fixedRow)));
    }

    // The prediction adds a multiple of a neighbour's residual, and so subtracts the error of its fitted value.
    private void SubtractNeighbour(int row, double share, Span<double> fixedRow, List<EffectWeight> combination)
    {
        if (share == 0)
            return;
        FittedResponse response = errors.Response!;
        double scale = share * Math.Sqrt(response.Arguments.Values[0] / response.MeanWeight);
        foreach ((int j, PackedNumbers column) in evidence!.Serial!.Columns.Index())
            fixedRow[j] -= scale * evidence.Serial.RootPrecisions.At(row) * column.At(row);
        foreach ((int k, FactorEvidence factor) in evidence.Factors.Index())
        {
            foreach ((int u, PackedNumbers loading) in factor.Loadings.Index())
                combination.Add(new(k, factor.Groups[row], u, -scale * loading.At(row)));
        }
    }

    // The serial part is predicted for a row of mean weight, which leaves some of it in a row of another.
    private double ErrorVariance(int row, double weight)
    {
        FittedResponse response = errors.Response!;
        double explained = serial?[row].Explained ?? 0;
        double mismatch = 1 / Math.Sqrt(weight) - 1 / Math.Sqrt(response.MeanWeight);
        double variance = response.Arguments.Values[0] * (ratios?[row] ?? 1);
        return variance * ((1 - explained) / weight + mismatch * mismatch * explained);
    }
}
