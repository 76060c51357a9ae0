using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Optimiser;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Blocked;

/// <summary>The degrees of freedom of a <see cref="BlockedNormal"/> fit, and the covariance of its variances.</summary>
/// <param name="data">The response and the design.</param>
/// <param name="random">The random effects.</param>
/// <param name="errors">The residual structure.</param>
/// <param name="linear">The offset plus any combination of the estimated columns.</param>
/// <param name="restricted">Whether the estimates are REML's.</param>
/// <param name="workers">The threads.</param>
internal sealed class BlockedInference(
    GeneralizedData data,
    BlockedDesign random,
    IResidualStructure errors,
    double[] linear,
    bool restricted,
    Workers workers
)
{
    /// <summary>Both are computed only when they are asked for. REML's own stage gives its covariance.</summary>
    public FittedModel AddTo(FittedModel fit, Estimate estimate, StandardizedColumns columns, bool keepsSlopes)
    {
        Satterthwaite? tests = null;
        double[]? DegreesOf(Matrix contrasts)
        {
            BlockedNormal profile = Held(estimate.Variances);
            NormalProfile ProfileOf(ScaledColumn[] profiled)
            {
                profile.Profiled = profiled;
                return () =>
                {
                    profile.Evaluate(linear);
                    return profile.Profile;
                };
            }
            tests = new Satterthwaite(profile.Variances, ModelOf(profile), workers) { KeepsSlopes = keepsSlopes };
            return tests.Degrees(contrasts, estimate, columns, ProfileOf);
        }
        ParameterCovariance? OfVariances() =>
            tests?.Covariance ?? (restricted ? null : Covariance(estimate.Variances, estimate.Estimated));
        var degrees = new TestDegrees(TestDegrees.Satterthwaite, DegreesOf)
        {
            CovarianceSlopes = () => tests?.CovarianceSlopes,
        };
        return fit with
        {
            TestDegrees = random.Solver.IsExact ? degrees : null,
            ParameterCovariance = new(OfVariances),
        };
    }

    /// <param name="estimates">The variance parameters.</param>
    /// <param name="columns">Those whose coefficients were estimated.</param>
    public ParameterCovariance? Covariance(VarianceState estimates, int[] columns)
    {
        BlockedNormal profile = Held(estimates);
        profile.Profiled = RowSelection.Gather<ScaledColumn>(data.Columns.Columns, columns);
        return NormalInformation.Covariance(
            profile.Variances,
            () =>
            {
                profile.Evaluate(linear);
                return (profile.Profile.Likelihood, profile.Variances.Factor);
            },
            ModelOf(profile),
            workers
        );
    }

    private BlockedNormal Held(VarianceState estimates)
    {
        var profile = new BlockedNormal(data, random, errors, workers) { IsFixed = true, IsRestricted = restricted };
        profile.Restore(estimates);
        return profile;
    }

    private VarianceModel ModelOf(BlockedNormal profile)
    {
        BlockedNormal? scored = null;
        double[] ErrorSlopes()
        {
            scored ??= new(data, random, errors, workers) { Profiled = profile.Profiled, IsRestricted = restricted };
            scored.Restore(profile.Save());
            if (!scored.Evaluate(linear))
                return [.. Enumerable.Repeat(double.NaN, errors.Parameters)];
            double toDeviance = -2 * scored.Divisor / scored.ScoreScale;
            return Array.ConvertAll(scored.NuisanceScores[^errors.Parameters..], score => toDeviance * score);
        }
        return new(random.Terms, errors, data.RowWeights) { ErrorSlopes = random.Solver.IsExact ? ErrorSlopes : null };
    }
}
