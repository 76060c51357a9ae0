using System.Numerics.Tensors;
using MixedLasso.Covariance;
using MixedLasso.Data;
using MixedLasso.Numerics;
using MixedLasso.Solvers;
using MixedLasso.Tuning;

namespace MixedLasso.Models.EmLasso;

/// <summary>The penalized linear mixed model along a path of lambdas.</summary>
internal sealed class EmLassoModel : IPathModel<MixedEstimate>
{
    private const int FastRounds = 1000, PublishedRounds = 50_000;

    private static readonly double[] Restarts = [0, 1, 10];

    private readonly MixedData data;
    private readonly EmLassoOptions options;
    private readonly Workers workers;
    private readonly Term[] terms;
    private readonly double[] termWeights;
    private readonly PenalizedQuadratic problem;
    private readonly WorkingSet workingSet;
    private readonly RelativeCovariance covariance;
    private readonly ProfiledDeviance deviance;
    private readonly MixedLoss loss;
    private readonly MixedCurvature curvature;
    private readonly UnpenalizedStep free;
    private readonly Alternation fast, chosen, atFixedCovariance;
    private double leastVariance;
    private bool refitting;

    public EmLassoModel(MixedData data, EmLassoOptions options, Workers workers)
    {
        (this.data, this.options, this.workers, terms) = (data, options, workers, data.Design.Terms);
        termWeights = TermWeights.Of(data.Design, data.Columns);
        Candidates = termWeights.Count(weight => weight > 0 && double.IsFinite(weight));
        problem = new PenalizedQuadratic(options.Path.Penalty);
        workingSet = new WorkingSet(terms, termWeights, problem);
        free = new UnpenalizedStep(problem, workers);

        ISplitDesign design = data.CreateSplitDesign(Math.Min(options.Path.MaxTerms, ColumnCount), workers);
        covariance = new RelativeCovariance(data.Random?.Blocks ?? []);
        deviance = new ProfiledDeviance(data.Split.Patterns, design.PatternOfUnit, Rows);
        loss = new MixedLoss(design, workingSet, problem, deviance, workers);
        curvature = new MixedCurvature(loss.Columns, deviance, workers);

        var newton = new VarianceNewton(deviance, covariance, workers);
        Alternation Create(MixedCurvature own, IVarianceStep step, int rounds) =>
            new(problem, workingSet, loss, deviance, covariance, own, step, options.Path.MaxIterations ?? rounds, workers);
        fast = Create(curvature, new DirectVarianceStep(deviance, newton), FastRounds);
        atFixedCovariance = Create(curvature, new FixedVarianceStep(deviance, covariance, workers), FastRounds);
        chosen = options.Published
            ? Create(new MixedCurvature(loss.Columns, deviance, workers), new EmVarianceStep(deviance, covariance, newton, workers), PublishedRounds)
            : fast;
    }

    public int Rows => data.Design.Rows;

    public int Subjects => data.Random?.Groups.Count ?? Rows;

    public int ColumnCount => data.Design.Columns.Length;

    public int Candidates { get; }

    public bool IsPenalized(int term) => termWeights[term] > 0;

    public double Start()
    {
        int[] unpenalized = [.. Enumerable.Range(0, terms.Length).Where(term => !IsPenalized(term))];
        _ = FitSupport(unpenalized, fast) ?? throw ExactFit(unpenalized);
        loss.UpdateOutsideScores();
        problem.Lambda = workingSet.EntryLambda();

        // With this many columns the paper's objective has no minimum: it falls for ever as sigma goes to zero.
        if (options.LikelihoodScale && ColumnCount >= data.Split.WithinDegrees)
            leastVariance = 1e-7 * deviance.WithinSquares / Rows;
        return problem.Lambda / SolverLambda(1, deviance.Squares / Rows);
    }

    public MixedEstimate? Solve(double lambda, double tolerance)
    {
        if (lambda == 0)
        {
            int[] all = [.. Enumerable.Range(0, terms.Length)];
            return Candidates > Rows ? null : FitSupport(all, chosen);
        }

        // The strong rule of Tibshirani et al. (2012) guesses the terms that will enter. The rounds check the guess.
        double expected = SolverLambda(lambda, deviance.Squares / Rows);
        workingSet.AdmitViolators(Math.Clamp(2 * expected - problem.Lambda, expected / 2, expected));
        Outcome outcome = chosen.Penalized(variance => SolverLambda(lambda, variance), tolerance, leastVariance);
        return outcome.Collapsed ? null : Record(workingSet.Support(), outcome, shrunken: true);
    }

    public MixedEstimate Refit(MixedEstimate point)
    {
        // Neighbouring supports have close refits, so only the first starts from its path point.
        if (!refitting)
            Resume(point);
        refitting = true;
        return FitSupport(point.Support, fast) ?? throw ExactFit(point.Support);
    }

    // With few subjects the likelihood can have one peak on the boundary and another inside it.
    public MixedEstimate Confirm(MixedEstimate fit)
    {
        const int ManySubjects = 500;
        foreach (double deviation in covariance.Size == 0 || Subjects > ManySubjects || !fit.Converged ? [] : Restarts)
        {
            Matrix start = Matrix.Identity(covariance.Size);
            TensorPrimitives.Multiply(start.Cells, deviation, start.Cells);
            covariance.SetFactor(start);
            FitSupport(fit.Support, atFixedCovariance);
            if (FitSupport(fit.Support, fast) is { Converged: true } other && other.LogLikelihood > fit.LogLikelihood + 1e-6)
                fit = other;
        }
        return fit;
    }

    /// <summary>sigma^2 (X'V^-1 X)^-1 over the columns of an unpenalized estimate, with zeros for the collinear ones.</summary>
    public Matrix CoefficientCovariance(MixedEstimate estimate)
    {
        Resume(estimate);
        int[] slots = Slots(estimate.Columns.Except(estimate.Collinear!));
        var factor = new Cholesky(slots.Length);
        factor.Factor(ExactCurvature(), slots, [], workers);
        Matrix inverse = factor.Inverse(workers), padded = new(estimate.Columns.Length, estimate.Columns.Length);
        int[] positions = Array.ConvertAll(slots, slot => Array.BinarySearch(estimate.Columns, workingSet.Columns[slot]));
        for (int i = 0; i < slots.Length; i++)
        {
            for (int j = 0; j < slots.Length; j++)
                padded[positions[i], positions[j]] = inverse[i, j];
        }
        return data.Columns.ToDataUnits(estimate.Columns, padded, estimate.Variance / Rows);
    }

    /// <summary>The solver's lambda, for the user's lambda and a residual variance on the solver's scale.</summary>
    private double SolverLambda(double lambda, double variance) =>
        options.LikelihoodScale ? lambda * variance * data.ResponseScale : lambda / data.ResponseScale;

    private int[] Slots(IEnumerable<int> columns) => [.. columns.Select(column => workingSet.Slots[column])];

    private int[] ColumnsOf(int[] support) => [.. support.SelectMany(term => terms[term].Columns)];

    private MixedEstimate? FitSupport(int[] support, Alternation alternation)
    {
        Array.ForEach(support, workingSet.Admit);
        free.Restrict(Slots(ColumnsOf(support)));
        Outcome outcome = alternation.Unpenalized(free, options.Path.Tolerance);

        // Columns that span the within part let the likelihood rise for ever, unless a local peak holds the fit.
        bool diverged = !outcome.Converged && free.Slots.Count(loss.VariesWithin) >= data.Split.WithinDegrees;
        return outcome.Collapsed || diverged ? null : Record(support, outcome, shrunken: false);
    }

    private void Resume(MixedEstimate estimate)
    {
        Array.ForEach(estimate.Support, workingSet.Admit);
        Array.Clear(problem.Coefficients);
        foreach ((int column, double value) in estimate.Columns.Zip(estimate.Standardized))
            problem.Coefficients[workingSet.Slots[column]] = value;
        covariance.SetFactor(estimate.RelativeFactor);
        loss.UpdateResidual();
        deviance.Evaluate(covariance.Factor, workers);
    }

    private ICurvature ExactCurvature()
    {
        curvature.Refresh(covariance);
        return curvature.Of(problem.Count);
    }

    private MixedEstimate Record(int[] support, Outcome outcome, bool shrunken)
    {
        int[] columns = ColumnsOf(support), slots = Slots(columns);
        double[] standardized = Array.ConvertAll(slots, slot => problem.Coefficients[slot]), coefficients = [.. standardized];
        data.ToDataUnits(columns, coefficients);
        int[] estimated = shrunken ? Array.FindAll(slots, slot => problem.Coefficients[slot] != 0) : free.Slots;
        double degrees = shrunken ? ShrunkenDegrees(estimated) : estimated.Length;
        double variance = deviance.Squares / Rows * data.ResponseScale * data.ResponseScale;
        return new MixedEstimate
        {
            Support = support,
            KeptTerms = support.Count(term => IsPenalized(term) && double.IsFinite(termWeights[term])),
            Columns = columns,
            Coefficients = coefficients,
            Collinear = shrunken ? null : [.. slots.Except(estimated).Select(slot => workingSet.Columns[slot])],
            LogLikelihood = -(Rows * (Math.Log(2 * Math.PI * variance) + 1) + deviance.LogDeterminant - data.Weights.SumOfLogs) / 2,
            Degrees = degrees + covariance.Parameters.Length + 1,
            Saturated = options.Path.Refit
                ? Saturation.Reached(estimated.Count(loss.VariesWithin), ColumnCount, data.Split.WithinDegrees)
                : Saturation.Reached(degrees, ColumnCount, Rows),
            Iterations = outcome.Rounds,
            Converged = outcome.Converged,
            Violation = outcome.Violation,
            Variance = variance,
            RelativeFactor = covariance.RoundedFactor(),
            Singular = covariance.IsSingular,
            Standardized = standardized,
        };
    }

    private double ShrunkenDegrees(int[] slots)
    {
        if (problem.Penalty.Curvature(0, problem.Lambda) <= 0)
            return slots.Length;
        var ridge = new double[problem.Count];
        foreach (Block block in problem.Blocks)
            block.Of(ridge).Fill(problem.Penalty.Curvature(0, problem.Lambda * block.Weight));
        return ExactCurvature().ShrunkenRank(slots, Array.ConvertAll(slots, slot => ridge[slot]));
    }

    private InputException ExactFit(int[] support)
    {
        string[] causes = [.. support.Select(term => terms[term].Name).Where(name => name != TermCoding.InterceptName)];
        string response = data.Design.ResponseName;
        return new InputException(causes.Length == 0
            ? $"The random effects of '{data.Random?.Groups.Name}' fit '{response}' exactly, so no residual variance is left. "
                + "Is it constant within each group?"
            : $"The terms {InputException.List(causes)} fit '{response}' exactly, so no residual variance is left. "
                + "Remove any column that was computed from the response, or use fewer terms.");
    }
}
