using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// The likelihood of a generalized linear mixed model, with the random effects integrated out. A back end supplies the
/// integral and its exact gradient. With further predictors the rows are stacked: every row's mean first, and then
/// every row's value of each further predictor.
/// </summary>
internal abstract class MarginalLikelihood : IGeneralizedModel
{
    protected MarginalLikelihood(GeneralizedData data, IRandomTerm[] random, Workers workers)
    {
        // One count per group still identifies a variance, as overdispersion. A category or a scaled value does not.
        if (data.Distribution.IsCategorical || data.HasDispersionScale)
            data.Design.RequireReplication();
        Data = data;
        Random = random;
        Variances = new MarginalParameters(data, random.Blocks());
        Constants = new RowConstants(data, workers);
        Divisor = data.Weights.Sum();
        RowScores = new double[data.Layout.Count * (1 + data.Distribution.FurtherPredictors)];
        LinearAtModes = new double[data.Distribution.FurtherPredictors > 0 ? RowScores.Length : 0];
        NuisanceScores = new double[Nuisance.Length];
    }

    public double Divisor { get; protected init; }

    public virtual double ScoreScale => Data.Distribution.ScoreScale(ResponseParameters);

    public double Unit => Math.Sqrt(ScoreScale * Data.Layout.Count / Divisor);

    public virtual double Objective => -LogLikelihood / Divisor;

    public virtual double ObjectiveRounding => Data.LogLikelihoodRounding / Divisor;

    public double LogLikelihood { get; protected set; }

    public double[] RowScores { get; }

    public double[] Nuisance => Variances.Vector.Values;

    public double[] NuisanceScores { get; }

    public double Dispersion => Variances.Dispersion;

    public double[] ResponseParameters => Variances.OfResponse;

    // The random effects' columns have mean square 1.
    public double[]? HeldOutParameters =>
        Data.Distribution.HeldOutParameters(
            ResponseParameters,
            Kernels.SumOfSquares(Variances.Scale().Cells[..(GroupEffects * Variances.Vector.Effects)])
        );

    public virtual CarriedEffects? Carried => null;

    public bool IsLinear => Data.Censoring is not null;

    public virtual int Parameters => Nuisance.Length;

    public virtual int SpareRows => Data.Censoring?.Count(side => side == 0) ?? Data.Layout.Count;

    public bool IsOnBoundary => Variances.IsOnBoundary;

    public bool HasExtremeRows { get; protected set; }

    public bool HasScale => Data.Link.HasScale;

    public bool HasPole => Data.Link.HasPole;

    public bool HasEdge => Data.HasEdge;

    public string? RangeProblem => Data.Distribution.RangeProblem(ResponseParameters);

    public virtual bool IsAtCorner => false;

    public double WeightBeyondEdge { get; protected set; }

    public int WhitenedLength => MeanWhitenedLength + RowScores.Length - Data.Layout.Count;

    protected abstract int MeanWhitenedLength { get; }

    protected GeneralizedData Data { get; }

    protected IRandomTerm[] Random { get; }

    protected MarginalParameters Variances { get; }

    protected RowConstants Constants { get; }

    /// <summary>The stacked predictors with the random effects. Empty if there is only the mean's.</summary>
    protected double[] LinearAtModes { get; }

    // The smooths' follow them.
    private int GroupEffects => Random.FirstEffect(Data.Design.Random.Length);

    public abstract bool Evaluate(double[] linear);

    public ColumnWhitener CreateWhitener()
    {
        ColumnWhitener ofMean = CreateMeanWhitener();
        int rows = Data.Layout.Count;
        return RowScores.Length == rows
            ? ofMean
            : new FurtherWhitener(ofMean, Data, LinearAtModes, RowScores[rows..], ResponseParameters).Whiten;
    }

    public virtual ColumnWhitener? CreateNeutralWhitener() => null;

    public virtual double? JointHeldOutLoss(Estimate fit, Design held) => null;

    public virtual Separation? FindWiderSeparation(int[] columns, Workers workers) =>
        Data.Design.Categories is null ? null : ThresholdSeparation.Find(Data, columns, workers);

    public virtual double WeightedSquares() => double.NaN;

    public virtual bool Resample() => false;

    public void Reparametrize() => Variances.Vector.RepivotIfPoor();

    public VarianceState Save() => Variances.Vector.Save();

    public void Restore(VarianceState saved) => Variances.Vector.Restore(saved);

    public virtual FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        IResponse response = Data.Distribution;
        Restore(estimate.Variances);
        double[] parameters = ResponseParameters;
        CovarianceBlocks? covariance = null;
        FittedModel fit = model.DescribeWithFamily(
            estimate,
            () =>
            {
                covariance = Covariance(model, estimate);
                return covariance?.Coefficients;
            },
            linear => response.Variance(linear, parameters)
        );
        bool isInterior = covariance is not null && !estimate.IsShrunken && !IsOnBoundary;
        fit = fit with
        {
            Family = fit.Family! with { Arguments = [.. parameters], Distribution = response },
            Parameters = [.. response.Describe(parameters)],
            ParameterCovariance = new(
                isInterior ? ParameterCovariance.ByDeltaMethod(covariance!.Nuisance, ParametersAfter) : null
            ),
        };
        fit = new FurtherCoefficients(model, estimate, covariance?.Joint, ResponseParametersAfter).AddTo(fit);
        return fit.WithNote(response.NoteOn(parameters))
            .WithWarning(response.WarningOn(parameters))
            .WithRandom(DescribeRandom(), Variances.Vector.IsSingularAmong(GroupEffects));
    }

    /// <summary>For the last evaluation, and a column of the mean's predictor.</summary>
    protected abstract ColumnWhitener CreateMeanWhitener();

    protected virtual CovarianceBlocks? Covariance(ScoringModel model, Estimate estimate) =>
        estimate.IsShrunken ? null : model.CovarianceAt(estimate).FromInformation();

    /// <summary>At the last evaluation.</summary>
    protected abstract RandomEffects[] DescribeRandom();

    private NamedVector[] ParametersAfter(double[] move) =>
        After<NamedVector[]>(move, () =>
            [.. Random.Parameters(Variances.Scale(), 1), .. Data.Distribution.Describe(ResponseParameters)]
        );

    private double[] ResponseParametersAfter(double[] move) => After(move, () => ResponseParameters);

    private T After<T>(double[] move, Func<T> read)
    {
        double[] present = [.. Nuisance];
        Kernels.AddScaled(Nuisance, 1, move);
        T moved = read();
        present.CopyTo(Nuisance, 0);
        return moved;
    }
}
