using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>
/// The t model of mean and covariance along a path of lambdas. An estimate's support covers the terms of all three
/// parts, and its columns and coefficients are the mean's.
/// </summary>
internal sealed class MeanCovarianceModel : IPathModel
{
    private const int UsualRounds = 1000;

    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly double? givenDegrees;
    private readonly WorkingSet workingSet;
    private readonly ScoringSolver solver;

    public MeanCovarianceModel(MeanCovarianceData data, double? degrees, PathOptions options, Workers workers)
    {
        Data = data;
        this.options = options;
        this.workers = workers;
        givenDegrees = degrees;
        Weights = TermWeights.Of(data.Stack, options);
        Likelihood = new StudentLikelihood(data, degrees);
        workingSet = Weights.CreateWorkingSet(data.Stack.Terms, new PenalizedQuadratic(options.Penalty));
        solver = new ScoringSolver(
            Likelihood,
            data.Stack.Columns,
            new double[data.Stack.Rows],
            workingSet,
            options.MaxIterations ?? UsualRounds,
            workers
        );
    }

    public MeanCovarianceData Data { get; }

    public StudentLikelihood Likelihood { get; }

    /// <summary>Whether the outliers have been left out already.</summary>
    public bool IsTrimmed { get; init; }

    public Design Design => Data.Parts[0].Design;

    public StandardizedColumns Columns => Data.Parts[0].Columns;

    public IEnumerable<string> AliasedTerms => Data.Stack.AliasedTerms;

    public TermWeights Weights { get; }

    public int BicSize => Data.Layout.Subjects;

    public double ResponseScale => 1;

    public bool HasRoomForAll => 2 * Data.Stack.Columns.Length < Design.Rows;

    /// <summary>The three linear predictors, stacked, at the last evaluation.</summary>
    public double[] Linear => solver.Loss.Linear;

    public double[] TermSizes(Estimate fit) =>
        AdaptiveLasso.Sizes(Data.Stack.Terms, fit.Support, fit.Solution.Standardized, 1);

    public double Start()
    {
        var start = new double[Data.Stack.Columns.Length];
        if (Design.HasIntercept)
            start[0] = Data.Centre / Data.ResponseScale;
        if (Data.Parts[1].Design.HasIntercept)
            start[Data.Parts[1].FirstColumn] = 2 * Math.Log(Data.Spread);
        workingSet.StartFrom(start);
        solver.Unpenalized(Weights.Unpenalized, options.StartTolerance);
        return solver.EntryLambda();
    }

    public void StartFrom(double[] coefficients) =>
        workingSet.StartFrom([
            .. Columns.FromDataUnits(coefficients).Select(value => value / Data.ResponseScale),
            .. workingSet
                .Slots.Skip(coefficients.Length)
                .Select(slot => slot < 0 ? 0 : solver.Problem.Coefficients[slot]),
        ]);

    public Estimate? Solve(double lambda, double tolerance)
    {
        if (lambda == 0)
            return Design.Matrix.Columns < Design.Rows ? FitSupport(Weights.Unrestricted(Design, options)) : null;
        return Record(solver.Penalized(lambda, tolerance));
    }

    public Estimate Refit(Estimate point, int[] support)
    {
        Evaluate(point);
        return FitSupport(support);
    }

    public LocalQuadratic Approximate(Estimate fit, int[] wanted)
    {
        fit.Variances.Further.CopyTo(Likelihood.Nuisance, 0);
        return solver.Approximate(fit.Solution, wanted);
    }

    // The three parts make up for each other's terms, which a quadratic forecasts poorly.
    public IEnumerable<int> TermsToReconsider(Estimate fit) => Weights.Reconsidered(fit.Support);

    public string NameOf(int term) =>
        (
            term < Data.Parts[1].FirstTerm ? ""
            : term < Data.Parts[2].FirstTerm ? "innovation: "
            : "autoregressive: "
        ) + Data.Stack.Terms[term].Name;

    // The absolute error, so that an outlying subject does not choose the model.
    public double HeldOutLoss(Estimate fit, Design held) =>
        CrossValidation.Loss(fit, held, (_, response, linear) => Math.Abs(response - linear));

    public FittedModel Describe(Estimate estimate)
    {
        if (estimate.DroppedMixedColumn(Data.Stack))
        {
            PathOptions plain = options with { AdaptiveSizes = null };
            var model = new MeanCovarianceModel(Data.Unmixed(), givenDegrees, plain, workers) { IsTrimmed = IsTrimmed };
            return model.Describe(model.Refit(estimate, estimate.Support));
        }
        Evaluate(estimate);
        FittedModel fit = estimate
            .Describe(Design)
            .WithCovariance(estimate.IsShrunken ? null : MeanCovariance(estimate), "z");
        return new MeanCovarianceDescription(this).AddTo(fit, estimate);
    }

    private void Evaluate(Estimate estimate)
    {
        estimate.Variances.Further.CopyTo(Likelihood.Nuisance, 0);
        solver.Evaluate(estimate.Support, estimate.Solution.Standardized);
    }

    /// <summary>The coefficients of every column of a part, in the data's units, at the last evaluation.</summary>
    public double[] CoefficientsOf(ModelPart part)
    {
        int[] all = [.. Enumerable.Range(0, part.Design.Matrix.Columns)];
        double unit = part == Data.Parts[0] ? Data.ResponseScale : 1;
        double[] values = Array.ConvertAll(all, j =>
            workingSet.Slots[part.FirstColumn + j] is int slot and >= 0 ? unit * solver.Problem.Coefficients[slot] : 0
        );
        part.Columns.ToDataUnits(all, values);
        return values;
    }

    /// <summary>From the last evaluation's expected information, which has no terms across the parts.</summary>
    private Matrix MeanCovariance(Estimate estimate)
    {
        Likelihood.UsesExpectedInformation = true;
        int[] slots = workingSet.SlotsOf(estimate.Estimated);
        var factor = new Cholesky(slots.Length);
        solver.Loss.Refresh();
        factor.Factor(solver.Loss.Curvature(slots), slots, [], workers);
        Matrix inverse = factor.Inverse(workers);
        return Columns.ToDataUnits(
            estimate.Columns,
            estimate.Padded((i, j) => inverse[i, j]),
            Data.ResponseScale * Data.ResponseScale / Likelihood.Divisor
        );
    }

    private Estimate FitSupport(int[] support) => Record(solver.Unpenalized(support, options.Tolerance));

    private Estimate Record(Solution solution)
    {
        double degrees = solver.Degrees(solution);
        int[] meanColumns = Data.Parts[0].Own(solution.Columns);
        return new Estimate(solution, Weights.IsCandidate, meanColumns.Length)
        {
            Coefficients = RowSelection.Gather<double>(CoefficientsOf(Data.Parts[0]), meanColumns),
            Variances = VarianceState.None with { Further = [.. Likelihood.Nuisance] },
            LogLikelihood = Likelihood.LogLikelihood,
            Degrees = degrees + Likelihood.Nuisance.Length,
            // A t likelihood is unbounded once the mean can pass through the rows of most subjects.
            Saturated = Saturation.Reached(degrees, Data.Stack.Columns.Length, Design.Rows / 2),
        };
    }
}
