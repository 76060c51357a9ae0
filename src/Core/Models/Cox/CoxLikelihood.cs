using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.Marginal;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Cox;

/// <summary>
/// Cox's partial likelihood, with any normal frailties integrated out. The design keeps its intercept, which centres
/// the columns and codes the factors. The likelihood is flat in it, so the objective adds a square that holds the
/// events' mean linear predictor at zero. That changes no other coefficient, and no standard error.
/// </summary>
internal sealed class CoxLikelihood : MarginalLikelihood
{
    // Beyond this range of linear predictors, a risk is lost in the rounding of another.
    private const double WidestSpread = 36;

    private readonly PartialLikelihood point;
    private readonly RiskSets sets;
    private readonly FrailtyIntegral? frailty;
    private readonly InformationRoot root;
    private readonly double eventWeight;
    private readonly double[] evaluatedAt;
    private double level;
    private HeldOutFold? fold;

    private CoxLikelihood(GeneralizedData data, PartialLikelihood point, FrailtyIntegral? frailty, Workers workers)
        : base(data, frailty?.Terms ?? [], workers)
    {
        this.point = point;
        this.frailty = frailty;
        sets = point.Sets;
        root = new InformationRoot(sets);
        eventWeight = sets.EventWeights.Sum();
        evaluatedAt = new double[sets.Rows];
    }

    public override double Objective => (eventWeight * level * level / 2 - LogLikelihood) / Divisor;

    // The intercept is among the coefficients, and is no parameter.
    public override int Parameters => Nuisance.Length - 1;

    public override int SpareRows => sets.Count;

    protected override int MeanWhitenedLength => root.Length + 1 + (frailty?.Effects ?? 0);

    public static CoxLikelihood Of(GeneralizedData data, Workers workers)
    {
        Design design = data.Design;
        RequireVariationWithinStrata(design);
        var point = new PartialLikelihood(new(design.FollowUp!, design.Response.Span, design.Weights));
        return new(data, point, design.Random is [] ? null : new(design, data.RowWeights, point, workers), workers);
    }

    public override bool Evaluate(double[] linear)
    {
        if (frailty is null && point.Evaluate(linear))
        {
            LogLikelihood = point.Value();
            point.Scores.CopyTo(RowScores, 0);
        }
        else if (frailty?.Evaluate(linear, Variances.Scale(), RowScores) is var (value, scaleScore))
        {
            LogLikelihood = value;
            Variances.ChainScores(scaleScore, [], 1 / Divisor, NuisanceScores);
        }
        else
        {
            return false;
        }
        (frailty?.Linear ?? linear).CopyTo(evaluatedAt, 0);
        level = Kernels.Dot(sets.WeightedStatus, linear) / eventWeight;
        Kernels.AddScaled(RowScores, -level, sets.WeightedStatus);
        HasExtremeRows = point.Spread > WidestSpread;
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores));
    }

    public override ColumnWhitener CreateNeutralWhitener() =>
        Whitener(PartialLikelihood.At(sets, new double[sets.Rows]), null);

    public override Separation? FindWiderSeparation(int[] columns, Workers workers) =>
        MonotoneLikelihood.Find(Data, sets, columns, workers);

    public override double? JointHeldOutLoss(Estimate fit, Design held)
    {
        if (fold?.Holds(held) != true)
            fold = new HeldOutFold(Data.Design, sets, held);
        return fold.Loss(fit);
    }

    public override FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        FittedModel fit = base.Describe(model, estimate).WithoutIntercept().WithHazards(sets);
        return frailty is null
            ? fit
            : fit.WithSolver(new(frailty.Pools is null ? SolverChoice.Exact : SolverChoice.Iterative, null))
                .WithNote(
                    frailty.Pools is int pools
                        ? $"For speed, the determinant in Laplace's approximation pools the events into {pools} "
                            + "runs. Set 'solver' to \"exact\" for the whole one."
                        : null
                );
    }

    protected override RandomEffects[] DescribeRandom() => frailty?.Describe(Variances.Scale(rounded: true)) ?? [];

    protected override ColumnWhitener CreateMeanWhitener()
    {
        var snapshot = PartialLikelihood.At(sets, evaluatedAt);
        return Whitener(snapshot, frailty?.CreateAbsorber(snapshot));
    }

    // The baseline hazards absorb whatever is constant within the strata.
    private static void RequireVariationWithinStrata(Design design)
    {
        if (design.FollowUp!.StrataAsClusters is not { } strata)
            return;
        bool IsAbsorbed(RandomDesign factor) =>
            factor.Names.Contains(TermCoding.InterceptName) && strata.IsNestedIn(factor.Clusters);
        if (Array.Find(design.Random, IsAbsorbed) is { Clusters.Name: var name })
        {
            throw new InputException(
                $"Each stratum lies within one group of '{name}', so the baseline hazards absorb its random intercept. "
                    + "Remove that or the strata."
            );
        }
    }

    private ColumnWhitener Whitener(PartialLikelihood snapshot, Action<double[], double[]>? absorb)
    {
        ColumnWhitener whiten = root.At(snapshot);
        return (column, whitened) =>
        {
            Span<double> ofRows = whitened[..root.Length];
            Span<double> ofFrailties = whitened[(root.Length + 1)..];
            whitened[root.Length] = Kernels.Dot(sets.WeightedStatus, column) / Math.Sqrt(eventWeight);
            whiten(column, ofRows);
            ofFrailties.Clear();
            if (absorb is null || !ofRows.ContainsAnyExcept(0.0))
                return;
            double[] rest = [.. column];
            var effects = new double[ofFrailties.Length];
            absorb(rest, effects);
            effects.CopyTo(ofFrailties);
            whiten(rest, ofRows);
        };
    }
}
