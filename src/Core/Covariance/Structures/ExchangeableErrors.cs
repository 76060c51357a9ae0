using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Structures;

/// <summary>One correlation between all of a subject's rows. Unlike a random intercept's, it may be negative.</summary>
internal sealed class ExchangeableErrors : PatternedErrors
{
    private readonly int longest;

    private ExchangeableErrors(SubjectRows rows, Design design)
        : base(rows, design, design.Time is null ? null : rows.BySubject(design.Time))
    {
        longest = rows.Longest;
        if (longest < 2)
            throw new InputException("No subject has two rows, so a correlation cannot be estimated.");
        if (design is { Variance: null, Weights: null })
            Kind.RequireOwnVariation(design, (factor, effect) => factor.Names[effect] == TermCoding.InterceptName);
        Starts = [new([Math.Log(1 + 0.5 * longest)], 1)];
    }

    public static ResidualKind Kind { get; } =
        new(
            CorrelationPattern.Exchangeable,
            "exchangeable errors",
            (layout, design) => new ExchangeableErrors(layout, design)
        )
        {
            NeedsSubjects = true,
            TakesVisits = (OfText: true, OfNumbers: false),
        };

    public override VarianceStart[] Starts { get; }

    public override IResidualFilter Filter(ReadOnlySpan<double> parameters) =>
        new ExchangeableFilter(Rows.Starts, Rho(parameters));

    public override double[]? Slopes(ReadOnlySpan<double> parameters, FilterForm[] forms) => null;

    public override NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        [
            NamedVector.Scalar(NamedVector.Rho, "Exchangeable correlation", Rho(parameters)) with
            {
                Range = ValueRange.Correlation,
            },
        ];

    public override bool IsOnBoundary(ReadOnlySpan<double> parameters) =>
        parameters[0] < -9 || Rho(parameters) > 1 - 1e-4;

    protected override CorrelationPattern PatternAt(ReadOnlySpan<double> parameters) =>
        new(Kind.Name, [Rho(parameters)]);

    // The parameter is the log ratio of the two eigenvalues of the longest subject's matrix.
    private double Rho(ReadOnlySpan<double> parameters)
    {
        double excess = double.ExpM1(parameters[0]);
        return excess / (excess + longest);
    }
}
