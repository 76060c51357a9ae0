using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.BackEnds;
using MixedLasso.Models.Gaussian;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Penalties;
using MixedLasso.Selection;

namespace MixedLasso.Models.Reml;

/// <summary>
/// reml_em and reml_lasso (Wen): variances by REML, and then generalized least squares with or without a penalty.
/// </summary>
internal sealed class RemlFit(string name, PathOptions path, RemlOptions options, ResidualKind errors)
{
    private const int MostScreenings = 10;

    // With less than this share of the within-subject rows left over, the variances would be too noisy to select with.
    private const double LeastSpareShare = 0.2;

    public static Estimator Read(ModelOptions options)
    {
        bool published = options.Get(OptionTable.Algorithm) == "em";
        ResidualKind errors = options.ReadErrors();
        PathOptions path = options.Takes(OptionTable.Lambda) ? options.ReadPath() : options.ReadUnpenalizedPath();
        var reml = new RemlOptions(published, path.Tolerance, path.MaxIterations);
        return new RemlFit(options.Model, path, reml, errors).Run;
    }

    private INormalBackEnd Prepare(Design design, Workers workers) =>
        BackEnd.Normal(design, errors, path.Scaling, options.Published, workers);

    private Job<FittedModel> Run(Design design, Workers workers)
    {
        if (!errors.IsCorrelated)
            design = design with { Time = null };
        design = design.WithHierarchy(path);
        RemlStage whole = FirstStage(design, Prepare(design, workers), workers);

        // Where screening chose the terms, the unpenalized model is that of the survivors.
        PathOptions second = path with { MaxIterations = null };
        if (path.IsUnpenalized && whole.Survivors is { } kept)
        {
            double[] factors =
            [
                .. Enumerable
                    .Range(0, design.Terms.Length)
                    .Select(term => kept.Contains(term) ? 1 : double.PositiveInfinity),
            ];
            second = second with
            {
                PenaltyFactors = new NamedValues("penalty_factor", null, factors[(design.HasIntercept ? 1 : 0)..]),
            };
        }
        Func<PathOptions, IPathModel> SecondStage(Design rows, Workers threads)
        {
            RemlStage stage = ReferenceEquals(rows, design) ? whole : FirstStage(rows, Prepare(rows, threads), threads);
            return given => stage.Model(given, threads);
        }
        return Tuning.Plan(SecondStage, design, second, workers).Then(result => Describe(result.Tuned, whole, second));
    }

    private FittedModel Describe(TunedPath tuned, RemlStage whole, PathOptions second)
    {
        if (path.IsUnpenalized)
        {
            Estimate restricted = tuned.Reported with { LogLikelihood = whole.LogLikelihood };
            tuned = tuned with { Points = [new PathPoint(0, restricted, restricted)] };
        }

        string title = tuned.Model.Design.Random.Length == 0 ? "Linear model by REML" : "Linear mixed model by REML";
        FittedModel fit = PathDescription.Of(tuned, second);
        bool converged = whole.Violation <= options.Tolerance;
        Lazy<ParameterCovariance?> fromTests = fit.ParameterCovariance;
        fit = fit with
        {
            Estimator = name,
            Title = errors.Extend(title, fit.Design),
            ParameterCovariance = new(() => fromTests.Value ?? whole.ParameterCovariance.Value),
            IsPrespecified = fit.IsPrespecified && whole.Survivors is null,
            Converged = fit.Converged && converged,
            Violation = Math.Max(fit.Violation, whole.Violation),
            Details = fit.Details with
            {
                PublishedAlgorithm = options.Published,
                Correlation = errors.Name,
                Reml = new(path.IsUnpenalized, whole.Iterations, whole.Survivors is not null),
            },
        };
        if (!converged)
        {
            fit = fit.WithWarning(
                $"REML did not converge: it stopped {whole.Violation:G2} from the optimum. Raise 'max_iter', "
                    + "or simplify the random effects."
            );
        }
        return whole.Survivors is not { } survivors
            ? fit
            : fit.WithNote(
                "There are too many columns for REML on all of them, so the variances come from the "
                    + $"{survivors.Length} terms that survived "
                    + $"screening{(whole.Settled ? "" : ", which did not settle on one set")}."
            );
    }

    private RemlStage FirstStage(Design design, INormalBackEnd backEnd, Workers workers)
    {
        var weights = new TermWeights(design, backEnd.Columns, path);
        RemlStage Fit(int[] terms, int[]? survivors) =>
            backEnd.ByReml(design.ColumnsOf(terms), options) with
            {
                Survivors = survivors,
            };

        int[] all = weights.Unrestricted(design, path);
        int columns = all.Sum(term => design.Terms[term].Size);
        bool fits =
            columns + backEnd.VarianceCount < design.Rows
            && (path.IsUnpenalized || columns <= (1 - LeastSpareShare) * backEnd.SpareRows);
        if (fits || weights.Candidates == 0)
            return Fit(all, null);

        PathOptions screening = path with
        {
            Penalty = PenaltyCatalog.Lasso,
            PenaltyName = "lasso",
            Lambdas = null,
            Tune = TuningRule.Ebic,
            Refit = true,
            Start = null,
            MaxIterations = null,
        };
        RemlStage stage = Fit(weights.Unpenalized, weights.Unpenalized);
        for (int round = 0; round < MostScreenings; round++)
        {
            // Until the survivors settle, sigma^2 still holds signal, so each support estimates its own.
            ModelPreparation<IPathModel> prepare = (_, threads) => given => stage.Model(given, threads);
            int[] next = Tuning.Plan(prepare, design, screening, workers.Quiet()).Run(workers).Tuned.Reported.Support;
            if (next.SequenceEqual(stage.Survivors!))
                return stage;
            stage = Fit(next, next);
        }
        return stage with { Settled = false };
    }
}
