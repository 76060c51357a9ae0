using MixedLasso.Covariance.Structures;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Selection;

/// <summary>
/// The full average of the sets scored, in which a set counts 0 for a term that it lacks. Random effects and variances
/// are averaged too, so that its linear predictor is the average of the sets' own.
/// </summary>
internal static class ModelAverage
{
    private const double Negligible = 1e-12;

    public static FittedModel Of(IPathModel model, ModelWeights scored)
    {
        FittedModel best = model.Describe(scored.Sets[0].Fit);
        if (!IsFinite(scored.Sets[0].Fit))
        {
            throw new InputException(
                $"The best set of terms separates '{model.Design.ResponseName}', so there is no finite average. "
                    + "Fit without 'average' to see which terms do, and exclude them or merge their rare levels."
            );
        }
        FittedModel average = Mix(best, best, 0.5);
        double total = scored.Weights[0];
        double leftOut = 0;
        foreach ((Candidate set, double weight) in scored.Sets.Zip(scored.Weights).Skip(1))
        {
            if (weight <= Negligible && IsFinite(set.Fit))
                continue;
            FittedModel? next = IsFinite(set.Fit) ? model.Describe(set.Fit) : null;

            // Where the best has an infinite parameter too, its own warning covers the average.
            if (next is null || (HasInfiniteParameter(next) && !HasInfiniteParameter(best)))
            {
                leftOut += weight;
                continue;
            }
            total += weight;
            average = Mix(average, next, weight / total);
        }

        // A baseline hazard and a concordance belong to one linear predictor, so they are found anew and not averaged.
        if (best.Design is { FollowUp: { } followUp } design)
            average = average.WithHazards(new RiskSets(followUp, design.Response.Span, design.Weights));
        average = best.Notes.Except(average.Notes).Aggregate(average, (fit, note) => fit.WithNote(note));
        average = best.Warnings.Except(average.Warnings).Aggregate(average, (fit, text) => fit.WithWarning(text));
        return average.WithWarning(
            leftOut > Negligible
                ? $"Sets with a summed weight of {leftOut:G2} separate '{model.Design.ResponseName}'"
                    + $"{(model.Design.Zeros is null ? "" : ", or lie on the boundary of its zeros,")} and have no "
                    + "finite coefficients, so the average leaves them out."
                : null
        );
    }

    private static bool IsFinite(Estimate fit) => fit is { IsShrunken: false, Limit: null };

    private static bool HasInfiniteParameter(FittedModel fit) =>
        fit.Parameters.Any(parameter => parameter.Errors?.Any(double.IsNaN) == true);

    // An average lacks whatever is not named here, such as the likelihood. A part that predictions need must be added.
    private static FittedModel Mix(FittedModel mean, FittedModel next, double share)
    {
        double[] Blend(double[] left, double[] right) => [.. left.Zip(right, (a, b) => Between(a, b, share))];
        double[][] BlendAll(double[][] left, double[][] right) => [.. left.Zip(right, Blend)];
        NamedVector BlendNamed(NamedVector left, NamedVector right)
        {
            double Error(int i) =>
                Math.Sqrt(
                    Between(Math.Pow(left.Errors![i], 2), Math.Pow(right.Errors![i], 2), share)
                        + share * (1 - share) * Math.Pow(left.Values[i] - right.Values[i], 2)
                );
            bool hasErrors = left.Errors is not null && right.Errors is not null;
            return left with
            {
                Values = Blend(left.Values, right.Values),
                Errors = hasErrors ? [.. Enumerable.Range(0, left.Values.Length).Select(Error)] : null,
            };
        }
        RandomEffects BlendRandom(RandomEffects left, RandomEffects right)
        {
            Matrix covariance = left.Covariance * (1 - share);
            Kernels.AddScaled(covariance.Cells, share, right.Covariance.Cells);
            return new(covariance, BlendAll(left.Modes, right.Modes))
            {
                OfRelatives = left.OfRelatives is null ? null : BlendAll(left.OfRelatives, right.OfRelatives!),
            };
        }

        var mixed = new FittedModel(mean.Design, Mix(mean.Fixed, next.Fixed, share))
        {
            Family = mean.Family?.Arguments is { } arguments
                ? mean.Family with { Arguments = Blend(arguments, next.Family!.Arguments!) }
                : mean.Family,
            Details = mean.Details,
            Converged = mean.Converged && next.Converged,
            Parameters = [.. mean.Parameters.Zip(next.Parameters, BlendNamed)],
            Vectors = [.. mean.Vectors.Zip(next.Vectors, BlendNamed)],
            NormalScores = mean.NormalScores is null ? null : Blend(mean.NormalScores, next.NormalScores!),
            VarianceTerms = mean.VarianceTerms,
            Serial = mean.Serial is null
                ? null
                : mean.Serial with
                {
                    Residuals = BlendAll(mean.Serial.Residuals, next.Serial!.Residuals),
                },
        };
        return mixed.WithRandom(mean.Random.Zip(next.Random, BlendRandom), mean.Singular && next.Singular);
    }

    /// <summary>The mixture's mean and covariance, as in Burnham and Anderson's (2004) revised formula.</summary>
    private static FixedEffects Mix(FixedEffects mean, FixedEffects next, double share)
    {
        int[] columns = [.. mean.Columns.Union(next.Columns).Order()];
        int[] inMean = Array.ConvertAll(columns, mean.PositionOf);
        int[] inNext = Array.ConvertAll(columns, next.PositionOf);
        double[] left = Array.ConvertAll(inMean, i => i < 0 ? 0 : mean.Coefficients[i]);
        double[] right = Array.ConvertAll(inNext, i => i < 0 ? 0 : next.Coefficients[i]);
        double[] coefficients = [.. left.Zip(right, (a, b) => Between(a, b, share))];

        Matrix? Covariance()
        {
            if (mean.Covariance is not { } first || next.Covariance is not { } second)
                return null;
            static double Cell(Matrix matrix, int i, int j) => i < 0 || j < 0 ? 0 : matrix[i, j];
            var mixed = new Matrix(columns.Length, columns.Length);
            for (int i = 0; i < columns.Length; i++)
            {
                for (int j = 0; j <= i; j++)
                {
                    double ofMean = Cell(first, inMean[i], inMean[j]);
                    double ofNext = Cell(second, inNext[i], inNext[j]);
                    double spread = share * (1 - share) * (left[i] - right[i]) * (left[j] - right[j]);
                    mixed.SetSymmetric(i, j, Between(ofMean, ofNext, share) + spread);
                }
            }
            return mixed;
        }

        bool IsZero(int column) => coefficients[Array.BinarySearch(columns, column)] == 0;
        return new(columns, coefficients)
        {
            Collinear = [.. mean.Collinear.Union(next.Collinear).Where(IsZero).Order()],
            Covariance = Covariance(),
            Statistic = "z",
        };
    }

    // Equal values stay exactly as they are, infinite ones too.
    private static double Between(double left, double right, double share) =>
        left == right ? left : (1 - share) * left + share * right;
}
