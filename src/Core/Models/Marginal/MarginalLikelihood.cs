using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// The likelihood of a generalized linear mixed model, with the random effects integrated out. A back end supplies the
/// integral and its exact gradient.
/// </summary>
internal abstract class MarginalLikelihood : IGeneralizedModel
{
    protected MarginalLikelihood(GeneralizedData data, IRandomTerm[] random)
    {
        // One count per group still identifies a variance, as overdispersion. One binary or scaled response does not.
        bool binary = data.Family is BinomialFamily && data.Response.All(value => value is 0 or 1);
        if (binary || data.Family.DispersionIsScale)
            data.Design.RequireReplication();
        (Data, Random) = (data, random);
        Variances = new MarginalParameters(data, random.Blocks());
        Divisor = data.Weights.Sum();
        RowScores = new double[data.Layout.Count];
        NuisanceScores = new double[Nuisance.Length];
    }

    public double Divisor { get; protected init; }

    public virtual double ScoreScale => 1;

    public double Unit => Math.Sqrt(ScoreScale * Data.Layout.Count / Divisor);

    public virtual double Objective => -LogLikelihood / Divisor;

    public double ObjectiveRounding => Data.LogLikelihoodRounding / Divisor;

    public double LogLikelihood { get; protected set; }

    public double[] RowScores { get; }

    public double[] Nuisance => Variances.Vector.Values;

    public double[] NuisanceScores { get; }

    public double Dispersion => Variances.Dispersion;

    public bool IsOnBoundary => Variances.IsOnBoundary;

    public bool HasExtremeRows { get; protected set; }

    public bool HasScale => Data.Link.HasScale;

    public bool HasPole => Data.Link.HasPole;

    public bool HasEdge => Data.HasEdge;

    public double WeightBeyondEdge { get; protected set; }

    public abstract int WhitenedLength { get; }

    protected GeneralizedData Data { get; }

    protected IRandomTerm[] Random { get; }

    protected MarginalParameters Variances { get; }

    public abstract bool Evaluate(double[] linear);

    public abstract ColumnWhitener CreateWhitener();

    public virtual double WeightedSquares() => double.NaN;

    public virtual bool Resample() => false;

    public void Reparametrize() => Variances.Vector.RepivotIfPoor();

    public VarianceState Save() => Variances.Vector.Save();

    public void Restore(VarianceState saved) => Variances.Vector.Restore(saved);

    public virtual FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        Family family = Data.Family;
        FittedModel fit = model.DescribeWithFamily(
            estimate,
            () => Covariance(model, estimate),
            linear => family.Variance(Data.Link.At(linear), estimate.Dispersion)
        );
        fit = fit with { Parameters = family.HasDispersion ? [family.Describe(estimate.Dispersion)] : [] };
        return fit.WithNote(family.NoteOn(estimate.Dispersion, Data.MeanResponse))
            .WithRandom(DescribeRandom(), Variances.Vector.IsSingular);
    }

    /// <summary>Of the coefficients, in the data's units.</summary>
    protected virtual Matrix? Covariance(ScoringModel model, Estimate estimate) =>
        estimate.IsShrunken ? null : model.CovarianceAt(estimate).FromInformation();

    /// <summary>At the last evaluation.</summary>
    protected abstract RandomEffects[] DescribeRandom();
}
