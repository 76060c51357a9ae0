using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Partitioned;

/// <summary>
/// The path of a <see cref="SummedNormal"/>. Each fit is repeated until it has used the anchor that is nearest to it,
/// and asks for a nearer one if it needs that. A run in which none asks is the exact fit.
/// </summary>
internal sealed class AnchoredModel : IPathModel
{
    // The fit in memory takes its variances well past the tolerance, and this one is to equal it.
    private const double Finer = 10;

    private readonly SummedNormal likelihood;
    private readonly PathOptions options;
    private readonly Func<ScoringModel> create;
    private ScoringModel model;

    public AnchoredModel(GeneralizedData data, PassResults passes, PathOptions options, Workers workers)
    {
        this.options = options;
        likelihood = new SummedNormal(data, passes);
        PathOptions finer = options with { Tolerance = options.Tolerance / Finer };
        create = () => new ScoringModel(data, likelihood, finer, workers);
        model = create();
    }

    public Design Design => model.Design;

    public StandardizedColumns Columns => model.Columns;

    public TermWeights Weights => model.Weights;

    public int BicSize => model.BicSize;

    public double ResponseScale => model.ResponseScale;

    public bool HasRoomForAll => model.HasRoomForAll;

    // A new model starts from the variances that the last attempt reached.
    public double Start() => Anchored(() => (model = create()).Start(), options.StartTolerance);

    public void StartFrom(double[] coefficients) => model.StartFrom(coefficients);

    public Estimate? Solve(double lambda, double tolerance) =>
        Anchored(() => model.Solve(lambda, tolerance / Finer), tolerance);

    public Estimate Refit(Estimate near, int[] support)
    {
        MoveTo(near);
        return Anchored(() => near = model.Refit(near, support), options.Tolerance);
    }

    public LocalQuadratic Approximate(Estimate fit, int[] wanted)
    {
        MoveTo(fit);
        return model.Approximate(fit, wanted);
    }

    public FittedModel Describe(Estimate estimate)
    {
        MoveTo(estimate);
        return model.Describe(estimate);
    }

    public PathRow Describe(PathRow row, Estimate point) => model.Describe(row, point);

    private void MoveTo(Estimate fit)
    {
        likelihood.Restore(fit.Variances);
        likelihood.MoveToNearest();
    }

    private T Anchored<T>(Func<T> solve, double tolerance)
    {
        HashSet<Anchor> tried = [];
        while (true)
        {
            Anchor used = likelihood.Anchor;
            tried.Add(used);
            T result = solve();
            likelihood.MoveToNearest();
            if (!tried.Contains(likelihood.Anchor))
                continue;

            // A rough fit is only a start, and is never the same twice.
            if (tolerance <= options.Tolerance)
                likelihood.Require(used);
            return result;
        }
    }
}
