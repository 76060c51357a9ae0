using MixedLasso.Data.Designs;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
using MixedLasso.Penalties;
using MixedLasso.Reports;
using MixedLasso.Selection;

namespace MixedLasso.Models.Joint;

/// <summary>joint_lasso: selects the fixed and the random effects together.</summary>
internal static class JointFit
{
    public static Func<Design, Workers, Result> Read(OptionReader options)
    {
        PathOptions path = PathOptions.Read(options, new PathDefaults(PenaltyCatalog.Adaptive));
        if (path.PenaltyName != PenaltyCatalog.Adaptive)
        {
            throw new InputException(
                "joint_lasso has only the penalty 'adaptive', whose weights put its two kinds of effect on one scale."
            );
        }

        // The model makes its own first fit, so the tuning must not.
        return (design, workers) => Run(design, path with { PenaltyName = "adaptive_lasso" }, workers);
    }

    private static Result Run(Design design, PathOptions path, Workers workers)
    {
        TunedPath tuned = TunedPath.Run(
            (rows, threads) => options => new JointModel(rows, options, threads),
            design,
            path,
            workers
        );
        var joint = (JointModel)tuned.Model;
        Estimate reported = tuned.Reported;
        int[] kept = joint.EffectsOf(reported.Support);
        (LinearMixedModel model, Estimate fixedFit) = joint
            .ModelOf(kept)
            .Reporting(reported with { Support = joint.FixedOf(reported.Support) });
        reported = fixedFit with { Support = reported.Support };
        string[] names = design.Random[0].Names;

        var fit = new FitRecorder(
            "joint_lasso",
            "Linear mixed model with selected fixed and random effects",
            design,
            reported
        );
        fit.AddCoefficientCovariance(reported.Collinear is null ? null : model.CoefficientCovariance(fixedFit));
        fit.Report["sigma2"] = Result.Number(reported.Dispersion);
        fit.Report["selected_random"] = Result.List(kept.Select(l => names[l]));
        fit.MarkSingular(reported.Singular);
        fit.Notes.Add(
            $"Random effects kept: {(kept.Length == 0 ? "none" : string.Join(", ", kept.Select(l => names[l])))}."
        );

        double[][] effects = [.. names.Select(_ => new double[design.Random[0].Clusters.Count])];
        foreach (
            (int l, double[] own) in kept.Zip(
                kept.Length == 0 ? [] : model.Data.PredictEffects(fit.FixedPart, reported.Variances.Factor, workers)
            )
        )
        {
            effects[l] = own;
        }
        Matrix factor = joint.FullFactor(reported);
        fit.AddRandom(factor * factor.Transposed() * model.Data.VarianceOf(reported), effects);

        var recorder = new PathRecorder(fit, tuned, path);
        recorder.AddColumn("lambda", i => tuned.Path.Lambdas[i]);
        recorder.AddColumn("sigma2", i => tuned.Path.Points[i].Dispersion);
        recorder.AddColumn("n_random", i => joint.EffectsOf(tuned.Path.Points[i].Support).Length);
        recorder.Record();
        fit.Result.Arrays["path_random_sd"] =
        [
            .. Enumerable
                .Range(0, names.Length)
                .SelectMany(l =>
                    tuned.Path.Points.Select(point =>
                        Kernels.Norm(joint.FullFactor(point).Row(l)) * Math.Sqrt(model.Data.VarianceOf(point))
                    )
                ),
        ];
        return fit.Finish();
    }
}
