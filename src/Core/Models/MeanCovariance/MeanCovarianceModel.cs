using MixedLasso.Data;
using MixedLasso.Numerics;
using MixedLasso.Solvers;
using MixedLasso.Tuning;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>Its support covers the terms of all three parts. Its columns and coefficients are the mean's.</summary>
internal sealed record MeanCovarianceEstimate : Estimate
{
    /// <summary>The standardized coefficients of every column of the support.</summary>
    public required double[] Stacked { get; init; }

    public required double[] Nuisance { get; init; }
}

/// <summary>The t model of mean and covariance along a path of lambdas.</summary>
internal sealed class MeanCovarianceModel : IPathModel<MeanCovarianceEstimate>
{
    private const int UsualRounds = 1000;

    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly PenalizedQuadratic problem;
    private readonly WorkingSet workingSet;
    private readonly UnpenalizedStep free;
    private readonly RowLoss loss;
    private readonly ScoringRounds rounds;

    public MeanCovarianceModel(MeanCovarianceData data, double? degrees, PathOptions options, Workers workers)
    {
        (Data, this.options, this.workers) = (data, options, workers);
        Weights = new TermWeights(
            Design,
            Columns,
            options,
            [.. data.Parts[1..].SelectMany(part => TermWeights.Plain(part.Design, part.Columns))]
        );
        Likelihood = new StudentLikelihood(data, degrees);
        problem = new PenalizedQuadratic(options.Penalty);
        workingSet = new WorkingSet(data.Terms, Weights.Values, problem);
        free = new UnpenalizedStep(problem, workers);
        loss = new RowLoss(Likelihood, data.Stacked, new double[data.Rows], workingSet, problem, workers);
        rounds = new ScoringRounds(problem, workingSet, loss, options.MaxIterations ?? UsualRounds, workers);
    }

    public MeanCovarianceData Data { get; }

    public StudentLikelihood Likelihood { get; }

    public Design Design => Data.Parts[0].Design;

    public StandardizedColumns Columns => Data.Parts[0].Columns;

    public TermWeights Weights { get; }

    public int BicSize => Data.Layout.Subjects;

    public double ResponseScale => 1;

    public bool HasRoomForAll => 2 * Data.Stacked.Length < Design.Rows;

    /// <summary>The three linear predictors, stacked, at the last evaluation.</summary>
    public double[] Linear => loss.Linear;

    public double[] TermSizes(MeanCovarianceEstimate fit) =>
        AdaptiveLasso.Sizes(Data.Terms, fit.Support, fit.Stacked, 1);

    public double Start()
    {
        var start = new double[Data.Stacked.Length];
        if (Design.HasIntercept)
            start[0] = Data.Centre / Data.ResponseScale;
        if (Data.Parts[1].Design.HasIntercept)
            start[Data.Parts[1].FirstColumn] = 2 * Math.Log(Data.Spread);
        workingSet.StartFrom(start);
        FitSupport(Weights.Unpenalized);
        loss.UpdateOutsideScores(0);
        return problem.Lambda = workingSet.EntryLambda();
    }

    public void StartFrom(double[] coefficients) =>
        workingSet.StartFrom([
            .. Columns.FromDataUnits(coefficients).Select(value => value / Data.ResponseScale),
            .. workingSet.Slots.Skip(coefficients.Length).Select(slot => slot < 0 ? 0 : problem.Coefficients[slot]),
        ]);

    public MeanCovarianceEstimate? Solve(double lambda, double tolerance)
    {
        if (lambda == 0)
            return Design.Columns.Length < Design.Rows ? FitSupport(Weights.Unrestricted(Design, options)) : null;
        workingSet.AdmitLikely(lambda);
        problem.Lambda = lambda;
        Outcome outcome = rounds.Run(null, tolerance);
        return Record(workingSet.Support(), outcome, shrunken: true);
    }

    public MeanCovarianceEstimate Refit(MeanCovarianceEstimate point, int[] support)
    {
        Evaluate(point);
        return FitSupport(support);
    }

    public IEnumerable<int> TermsToReconsider(MeanCovarianceEstimate fit) => Weights.Reconsidered(fit.Support);

    // The absolute error, so that an outlying subject does not choose the model.
    public double HeldOutLoss(double response, double linear, MeanCovarianceEstimate fit) =>
        Math.Abs(response - linear);

    public void Evaluate(MeanCovarianceEstimate estimate)
    {
        workingSet.Resume(estimate.Support, estimate.Stacked);
        estimate.Nuisance.CopyTo(Likelihood.Nuisance, 0);
        loss.UpdateLinear();
        loss.Evaluate(null);
    }

    /// <summary>The coefficients of every column of a part, in the data's units, at the last evaluation.</summary>
    public double[] CoefficientsOf(ModelPart part)
    {
        int[] all = [.. Enumerable.Range(0, part.Design.Columns.Length)];
        double unit = part == Data.Parts[0] ? Data.ResponseScale : 1;
        double[] values = Array.ConvertAll(all, j =>
            workingSet.Slots[part.FirstColumn + j] is int slot and >= 0 ? unit * problem.Coefficients[slot] : 0
        );
        part.Columns.ToDataUnits(all, values);
        return values;
    }

    /// <summary>From the expected information, in which the mean is orthogonal to the other parts.</summary>
    public Matrix MeanCovariance(MeanCovarianceEstimate estimate)
    {
        Evaluate(estimate);
        Likelihood.UsesExpectedInformation = true;
        loss.Refresh();
        int[] slots = workingSet.SlotsOf(estimate.Estimated);
        var factor = new Cholesky(slots.Length);
        factor.Factor(loss.Curvature(problem.Count), slots, [], workers);
        Matrix inverse = factor.Inverse(workers);
        return Columns.ToDataUnits(
            estimate.Columns,
            estimate.Padded((i, j) => inverse[i, j]),
            Data.ResponseScale * Data.ResponseScale / Likelihood.Divisor
        );
    }

    private int[] StackedColumns(int[] support) => [.. support.SelectMany(term => Data.Terms[term].Columns)];

    private MeanCovarianceEstimate FitSupport(int[] support)
    {
        Array.ForEach(support, workingSet.Admit);
        free.Restrict(workingSet.SlotsOf(StackedColumns(support)));
        return Record(support, rounds.Run(free, options.Tolerance), shrunken: false);
    }

    private MeanCovarianceEstimate Record(int[] support, Outcome outcome, bool shrunken)
    {
        int[] all = StackedColumns(support),
            slots = workingSet.SlotsOf(all),
            columns = Array.FindAll(all, j => j < Design.Columns.Length);
        double[] stacked = Array.ConvertAll(slots, slot => problem.Coefficients[slot]);
        int[] estimated = shrunken ? Array.FindAll(slots, slot => problem.Coefficients[slot] != 0) : free.Slots;
        if (shrunken && problem.HasRidge)
            loss.Refresh();
        double degrees =
            shrunken && problem.HasRidge
                ? loss.Curvature(problem.Count).ShrunkenRank(estimated, problem.Ridge(estimated, approximated: false))
                : estimated.Length;
        return new MeanCovarianceEstimate
        {
            Support = support,
            KeptTerms = support.Count(Weights.IsCandidate),
            Columns = columns,
            Coefficients = RowSelection.Gather<double>(CoefficientsOf(Data.Parts[0]), columns),
            Standardized = stacked[..columns.Length],
            Stacked = stacked,
            Nuisance = [.. Likelihood.Nuisance],
            Collinear = shrunken
                ? null
                : [.. slots[..columns.Length].Except(estimated).Select(slot => workingSet.Columns[slot])],
            LogLikelihood = Likelihood.LogLikelihood,
            Degrees = degrees + Likelihood.Nuisance.Length,

            // A t likelihood is unbounded once the mean can pass through the rows of most subjects.
            Saturated = Saturation.Reached(degrees, Data.Stacked.Length, Design.Rows / 2),
            Iterations = outcome.Rounds,
            Converged = outcome.Converged,
            Violation = outcome.Violation,
        };
    }
}
