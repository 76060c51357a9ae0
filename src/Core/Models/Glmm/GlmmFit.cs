using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.BackEnds;
using MixedLasso.Models.EmLasso;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Glmm;

/// <summary>glmm_lasso: the penalized likelihood of a generalized linear mixed model.</summary>
internal sealed class GlmmFit(ResponseChoice family, PathOptions path, int points)
{
    public static Estimator Read(ModelOptions options)
    {
        ResponseChoice family = options.ReadResponse();
        int points = options.Get(OptionTable.QuadraturePoints) ?? 1;
        if (family != ResponseChoice.Normal)
            return new GlmmFit(family, options.ReadPath(), points).Run;
        options.RequirePlainErrors("glmm_lasso does not take it. For a normal response, use em_lasso.");
        return EmLassoFit.Read(options.As(ModelNames.EmLasso));
    }

    private Job<FittedModel> Run(Design design, Workers workers) =>
        Tuning.Fit(Prepare, design, path, workers).Then(fit => Describe(fit, workers));

    private FittedModel Describe(FittedModel fit, Workers workers)
    {
        string method = points > 1 ? $"{points}-point quadrature" : "Laplace's approximation";
        string model = fit.Design is { Random: [], PenalizedSmooths: [] } ? "model" : $"mixed model by {method}";
        string variant = fit.Design switch
        {
            { Zeros.Model: ZeroModel.Inflation } => ", zero-inflated",
            { Zeros.Model: ZeroModel.Hurdle } => ", with a hurdle",
            { Censoring: not null } => ", censored",
            _ => "",
        };
        return fit with
        {
            Estimator = "glmm_lasso",
            Title =
                fit.Design.FollowUp is null ? $"Generalized linear {model}: {fit.Family!.Title}{variant}"
                : fit.Random.IsEmpty ? "Cox proportional hazards model"
                : $"Cox proportional hazards model with normal frailties, by {method}",
            NullIntercept = new(() => fit.NullIntercept.Value ?? NullIntercept(fit.Design, workers)),
        };
    }

    private double? NullIntercept(Design design, Workers workers)
    {
        PathOptions plain = SharedOptions.UnpenalizedPath;
        var data = new GeneralizedData(design.InterceptOnly(), family, plain.Scaling, wholeCounts: true, workers);
        var model = new ScoringModel(data, BackEnd.Marginal(data, points, workers), plain, workers);
        model.Start();
        return model.NullIntercept;
    }

    private Func<PathOptions, IPathModel> Prepare(Design design, Workers workers)
    {
        var data = new GeneralizedData(design, family, path.Scaling, wholeCounts: true, workers);
        return options => new ScoringModel(data, BackEnd.Marginal(data, points, workers), options, workers);
    }
}
