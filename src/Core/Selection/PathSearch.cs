namespace MixedLasso.Selection;

/// <summary>Proposes the points of a path, in order.</summary>
internal sealed class PathSearch(PathPoint[] points, PathOptions options) : ISearch
{
    public IEnumerable<Candidate> Propose(ICriterion criterion)
    {
        // A fit that did not converge may be heading for an unbounded likelihood, so it must not win.
        bool needsConvergence = options.MaxIterations is null && points.Any(point => point.Fit.Converged);
        foreach ((int i, PathPoint point) in points.Index())
        {
            // Saturation misleads only the criteria that score a fit on its own data.
            bool scorable = criterion.ScoresAnySet
                ? !point.Shrunken.Saturated || points.Length == 1
                : !options.Refit || point.Refit is not null;
            Candidate candidate = criterion.Score(point.Fit, i);
            yield return scorable && (point.Fit.Converged || !needsConvergence) ? candidate : candidate.Excluded;
        }
    }
}
