namespace MixedLasso.Selection;

/// <param name="Sets">Those that were refitted besides the path's.</param>
/// <param name="WasExhaustive">Whether no other set is allowed.</param>
/// <param name="WasCutShort">Whether the criterion was still falling.</param>
internal sealed record SearchOutcome(Candidate[] Sets, bool WasExhaustive, bool WasCutShort);

/// <summary>A path with each point's score, and the fit chosen.</summary>
/// <param name="Model">The model on all of the data.</param>
/// <param name="Points">By descending lambda.</param>
/// <param name="End">Why there are no more.</param>
/// <param name="Criterion">What scored them.</param>
/// <param name="Scored">A candidate for each point.</param>
/// <param name="Chosen">The point that the rule chose.</param>
internal sealed record TunedPath(
    IPathModel Model,
    PathPoint[] Points,
    PathEnd End,
    ICriterion Criterion,
    Candidate[] Scored,
    int Chosen
)
{
    /// <summary>A better set than any on the path, if <see cref="Stepwise"/> found one.</summary>
    public Candidate? Improved { get; init; }

    public SearchOutcome Search { get; init; } = new([], false, false);

    /// <summary>The folds' results, if they gave the scores.</summary>
    public CrossValidation? Validation { get; init; }

    /// <summary>Whether several lambdas were asked for, even if the path ended after the first.</summary>
    public bool IsChoice => Points.Length > 1 || End != PathEnd.LastLambda;

    public PathPoint ChosenPoint => Points[Chosen];

    public Estimate Reported => Improved?.Fit ?? ChosenPoint.Fit;

    /// <summary>This path with one fit in the place of another. The scores and the choice stay.</summary>
    public TunedPath With(Estimate fit, Estimate better) =>
        this with
        {
            Points = Array.ConvertAll(Points, point => point.With(fit, better)),
            Improved = ReferenceEquals(Improved?.Fit, fit) ? Improved! with { Fit = better } : Improved,
        };
}
