using MixedLasso.Covariance.Working;
using MixedLasso.Fitted;
using MixedLasso.Models.Marginal;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Gsmm;

/// <param name="Points">Quadrature points per random effect.</param>
/// <param name="Draws">Metropolis draws per subject, or 0 for quadrature.</param>
/// <param name="Seed">Of those draws.</param>
internal sealed record EStep(int Points, int Draws = 0, int Seed = 0);

/// <summary>
/// The estimating equations of Taavoni and Arashi, per subject and without the dispersion. Under independence they are
/// the likelihood's scores. A working correlation changes those of the coefficients, and not those of the variances.
/// </summary>
internal sealed class GsmmEquations : SubjectQuadrature
{
    private readonly EStep step;
    private readonly SeededRandom source;
    private double? acceptanceRate;

    public GsmmEquations(GeneralizedData data, EStep step, Workers workers)
        : base(data, step.Points, workers)
    {
        this.step = step;
        source = new SeededRandom(step.Seed);
        Divisor = data.SubjectDivisor;
    }

    /// <summary>The working correlation, with its name. Null under independence.</summary>
    public (string Name, WorkingCorrelation Estimator)? Working { get; set; }

    public override double ScoreScale => Dispersion;

    public override double Objective => Working is null ? base.Objective : double.NaN;

    public override bool Resample()
    {
        if (step.Draws == 0)
            return false;
        double total = (double)Data.Layout.Subjects * step.Draws;
        Limits.RequireMemory(total * (Effects + 1), "The Metropolis sample");
        int[] seeds = [.. Enumerable.Range(0, Data.Layout.Subjects).Select(_ => source.Next())];
        var accepted = new double[Pieces];
        ForEachBatch((piece, integral) =>
        {
            int[] subjects = integral.Posterior.Batch.Subjects;
            SeededRandom[] sources = [.. subjects.Select(subject => new SeededRandom(seeds[subject]))];
            accepted[piece] += MetropolisSample.Draw(integral.Posterior, step.Draws, sources);
        });
        acceptanceRate = accepted.Sum() / total;
        return true;
    }

    public override double WeightedSquares()
    {
        var squares = new double[Pieces];
        ForEachBatch((piece, integral) => squares[piece] += Residuals(integral).WeightedSquares(Correlation));
        return squares.Sum();
    }

    public override FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        FittedModel fit = base.Describe(model, estimate);
        fit = fit with { Details = new() { EStep = new EStepDetails(acceptanceRate) } };
        return fit.WithWorking(Working?.Name ?? WorkingChoice.Independence, Correlation)
            .WithNote(
                acceptanceRate is double rate
                    ? $"The Metropolis E-step took {step.Draws} draws for each subject, and accepted {rate:P0} of them."
                    : null
            );
    }

    protected override CovarianceBlocks Covariance(ScoringModel model, Estimate estimate) =>
        model.CovarianceAt(estimate).ObservedSandwich(SubjectScores, WhitenedRows);

    protected override bool BeforeIntegrals()
    {
        Correlation = null;
        if (Working?.Estimator is not { } working)
            return true;

        // Each piece's sums for the correlation, and then its sum of squares.
        double[][] moments = [.. Enumerable.Range(0, Pieces).Select(_ => new double[working.MomentCount + 1])];
        if (!ForEachBatch((piece, integral) => Residuals(integral).AddMoments(working, moments[piece])))
            return false;
        double[] sums = moments[0];
        foreach (double[] part in moments.AsSpan(1))
            Kernels.AddScaled(sums, 1, part);
        if (!double.IsNormal(sums[^1]))
            return false;

        // The family's dispersion would make R singular wherever the fit leaves overdispersion.
        Correlation = working.Estimate(sums.AsSpan(..^1), sums[^1] / Data.Layout.Count);
        return true;
    }

    protected override void AfterIntegral(SubjectIntegral integral)
    {
        if (Correlation is not null)
            Residuals(integral).Correlate(Correlation);
    }

    private PosteriorResiduals Residuals(SubjectIntegral integral) => new(integral, Dispersion);

    /// <summary>The entries of a whitened column that belong to a subject: its rows, and its random effects.</summary>
    private IEnumerable<int> WhitenedRows(int subject) =>
        Data.Layout.PositionsOf(subject).Concat(Enumerable.Range(Data.Layout.Count + subject * Effects, Effects));
}
