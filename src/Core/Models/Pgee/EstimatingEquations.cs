using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Working;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Pgee;

/// <summary>
/// The marginal score D'A^-1/2 R^-1 A^-1/2 (y - mu) / m, without the dispersion. R is estimated anew at each
/// evaluation.
/// </summary>
internal sealed class EstimatingEquations(
    GeneralizedData data,
    Family family,
    string corstr,
    WorkingCorrelation? working,
    double? givenDispersion
) : IGeneralizedModel
{
    private readonly PearsonRows rows = new(data);
    private readonly double[] moments = new double[working?.MomentCount ?? 0];

    // This floor lets an exact fit converge.
    private readonly double leastSquare = 1e-12 * family.NullDispersion(data.Link, data.Sample);
    private double meanSquare;

    /// <summary>Whether the errors and the tests allow for having few subjects.</summary>
    public bool SmallSample { get; init; }

    /// <summary>Refits an estimate's terms under independence, for the QIC.</summary>
    public Func<Estimate, Estimate>? Independent { get; init; }

    public ICorrelation? Correlation { get; private set; }

    public double Divisor => data.SubjectDivisor;

    public double Unit =>
        Math.Sqrt(RowScores.Length / Divisor * (family.DispersionIsScale ? Math.Max(meanSquare, leastSquare) : 1));

    public double[] RowScores { get; } = new double[data.Layout.Count];

    public double[] Nuisance => [];

    public double[] NuisanceScores => [];

    public bool IsOnBoundary => false;

    public bool HasExtremeRows => rows.LeastVariance < data.ExtremeVariance;

    public bool HasScale => data.Link.HasScale;

    public bool HasPole => data.Link.HasPole;

    public bool HasEdge => data.HasEdge;

    public int WhitenedLength => RowScores.Length;

    public double LogLikelihood => double.NaN;

    public double Dispersion => givenDispersion ?? meanSquare;

    public bool Evaluate(double[] linear)
    {
        SubjectRows layout = data.Layout;
        rows.Evaluate(linear);
        Span<double> pearson = rows.Residuals;
        meanSquare = Kernels.SumOfSquares(pearson) / pearson.Length;
        if (!double.IsFinite(meanSquare))
            return false;

        if (working is not null)
        {
            Array.Clear(moments);
            for (int subject = 0; subject < layout.Subjects; subject++)
                working.AddMoments(subject, pearson[layout.RowsOf(subject)], 1, moments);
            Correlation = working.Estimate(moments, Math.Max(Dispersion, double.Epsilon));
            for (int subject = 0; subject < layout.Subjects; subject++)
                Correlation.Solve(subject, pearson[layout.RowsOf(subject)]);
        }
        ReadOnlySpan<double> roots = rows.Roots;
        for (int i = 0; i < pearson.Length; i++)
            RowScores[layout.RowAt(i)] = roots[i] * pearson[i];
        return true;
    }

    public void Reparametrize() { }

    public FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        FittedModel fit = model.DescribeWithFamily(
            estimate,
            () => SmallSample
                ? model.CovarianceAt(estimate).SmallSampleSandwich(data.Layout.PositionsOf)
                : model.CovarianceAt(estimate).ExpectedSandwich(),
            linear => estimate.Dispersion * family.Variance(data.Link, linear, 1)
        );
        bool hasQic = Independent is not null && fit.Fixed.Covariance is not null;
        FittedModel described = fit with
        {
            Parameters = [family.Describe(estimate.Dispersion)],
            Quasi = new(() => hasQic ? QuasiInformation.Of(fit, Independent!(estimate), data, family) : null),
        };
        return (SmallSample ? WithFewSubjects(described) : described).WithWorking(corstr, Correlation);
    }

    public ColumnWhitener CreateWhitener()
    {
        double[] kept = [.. rows.Roots];
        ICorrelation? correlation = Correlation;
        return (column, whitened) =>
        {
            for (int i = 0; i < kept.Length; i++)
                whitened[i] = kept[i] * column[data.Layout.RowAt(i)];
            for (int subject = 0; subject < data.Layout.Subjects && correlation is not null; subject++)
                correlation.Whiten(subject, whitened[data.Layout.RowsOf(subject)]);
        };
    }

    private FittedModel WithFewSubjects(FittedModel fit)
    {
        double degrees = data.Layout.Subjects - fit.Fixed.Estimated.Length;
        fit = fit.WithStatistic("t") with
        {
            TestDegrees = new(
                "the subjects less the coefficients as degrees of freedom",
                contrasts => [.. Enumerable.Repeat(degrees > 0 ? degrees : double.NaN, contrasts.Rows)]
            ),
        };
        return fit.WithNote("The standard errors have Mancl and DeRouen's correction for few subjects.")
            .WithWarning(degrees > 0 ? null : "There are no more subjects than coefficients, so there are no tests.");
    }
}
