using MixedLasso.Data.Designs;
using MixedLasso.Models.Crossed;
using MixedLasso.Models.EmLasso;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Glmm;

/// <summary>glmm_lasso: the penalized likelihood of a generalized linear mixed model.</summary>
internal class GlmmFit(string name, Family family, Link link, PathOptions path, int? points)
    : GeneralizedFit(name, family, link, path)
{
    protected override string Title =>
        $"Generalized linear mixed model by {(points > 1 ? $"{points}-point quadrature" : "Laplace's approximation")}";

    protected override bool HasLikelihood => true;

    protected int? Points => points;

    public static Func<Design, Workers, Result> Read(OptionReader options)
    {
        (Family family, Link link) = Family.Read(options, withNegativeBinomial: true);
        int? points = ReadPoints(options);
        return family is GaussianFamily && link.Name == "identity"
            ? EmLassoFit.Read(options)
            : new GlmmFit("glmm_lasso", family, link, PathOptions.Read(options, new PathDefaults()), points).Run;
    }

    protected static int? ReadPoints(OptionReader options) => options.Count("n_quad", 1, 100);

    protected override IGeneralizedModel CreateModel(GeneralizedData data, Workers workers)
    {
        if (data.Design.Random.Length < 2)
            return Create(data, new IntegralSettings(points ?? 1), workers);
        RequireIdentified(data);
        return points > 1
            ? throw new InputException("Quadrature takes one grouping factor. With several, 'n_quad' must be 1.")
            : new CrossedLaplace(data, workers);
    }

    protected static MarginalLikelihood Create(GeneralizedData data, IntegralSettings settings, Workers workers)
    {
        RequireIdentified(data);
        return new MarginalLikelihood(data, settings, workers);
    }

    protected override Matrix? Covariance(ScoringModel model, Estimate estimate, Workers workers) =>
        estimate.Collinear is null ? null : new CoefficientCovariance(model, estimate, workers).FromInformation();

    protected override void RecordOwn(FitRecorder fit, ScoringModel model)
    {
        if (model.Model is CrossedLaplace several)
        {
            fit.MarkSingular(several.Variances.IsSingular);
            several.Random.Record(fit, several.Variances.Scale(rounded: true), 1, several.Effects);
            return;
        }
        var likelihood = (MarginalLikelihood)model.Model;
        fit.MarkSingular(likelihood.Variances.IsSingular);
        if (likelihood.RandomScale is not { } scale)
            return;
        Matrix factor = scale.ToDataUnits.Transposed() * likelihood.Variances.Scale(rounded: true),
            effects = (likelihood.Effects * scale.ToDataUnits).Transposed();
        fit.AddRandom(factor * factor.Transposed(), effects.ToRows());
    }

    private static void RequireIdentified(GeneralizedData data)
    {
        // One count per group still identifies a variance, as overdispersion. One binary or scaled response does not.
        bool binary = data.Family is BinomialFamily && data.Response.All(value => value is 0 or 1);
        if (binary || data.Family.DispersionIsScale)
            data.Design.RequireReplication();
    }
}
