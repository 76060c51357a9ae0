namespace MixedLasso.Solvers;

/// <summary>
/// Starts each lambda on the line through the last two solutions. A convex problem has one solution, so this saves
/// rounds and changes nothing else.
/// </summary>
internal sealed class PathPredictor(PenalizedQuadratic problem)
{
    private (double Lambda, double[] Coefficients)? earlier;
    private (double Lambda, double[] Coefficients)? last;

    /// <summary>Notes the problem's solution, or with a null lambda that it is not on the path.</summary>
    public void Note(double? lambda)
    {
        earlier = last;
        last = lambda is double given && problem.Penalty.IsConvex
            ? (given, problem.Coefficients[..problem.Count])
            : null;
    }

    public void MoveTo(double lambda)
    {
        if (
            earlier is not var (before, old)
            || last is not var (latest, current)
            || (lambda - latest) / (latest - before) is not (> 0 and < 2 and var stretch)
        )
        {
            return;
        }
        for (int j = 0; j < current.Length; j++)
        {
            double next = current[j] + stretch * (current[j] - (j < old.Length ? old[j] : 0));
            problem.Coefficients[j] = next * current[j] > 0 ? next : current[j];
        }
    }
}
