using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Extrapolates the last solutions to the next lambda, together with their scores. The penalized quadratic can then be
/// solved there before the model is evaluated, which allows for terms that enter or leave on the way. A convex problem
/// has one solution, so this saves rounds and changes nothing else.
/// </summary>
internal sealed class PathPredictor(PenalizedQuadratic problem)
{
    // More points save a few rounds, but magnify rounding from one lambda to the next until it reaches the tolerance.
    // The path would then differ that much between a sparse matrix and its dense copy.
    private const int MostPoints = 3;

    // The latest first. Each holds the coefficients, their scores, and then the model's own vectors.
    private readonly List<(double Lambda, double[][] Vectors)> points = [];

    /// <summary>
    /// Limits a prediction of variance parameters. Their path bends sharply near zero, and their coordinates can
    /// change.
    /// </summary>
    public static void KeepNear(Span<double> predicted, ReadOnlySpan<double> latest)
    {
        for (int i = 0; i < latest.Length; i++)
        {
            if (!(Math.Abs(predicted[i] - latest[i]) <= 0.3 * Math.Abs(latest[i])))
                predicted[i] = latest[i];
        }
    }

    /// <summary>For the step from a prediction. Later ones magnify its error, so it is finer than a round's.</summary>
    public static double StepTolerance(PenalizedQuadratic problem, double tolerance) =>
        Math.Max(tolerance / 500, 1e-4 * problem.Violation());

    /// <summary>Notes the problem's solution, or with a null lambda that it is not on the path.</summary>
    /// <param name="lambda">Of that solution.</param>
    /// <param name="others">What else changes smoothly with it.</param>
    public void Note(double? lambda, params ReadOnlySpan<double[]> others)
    {
        if (lambda is null || !problem.Penalty.IsConvex)
        {
            points.Clear();
            return;
        }
        double[][] vectors = points.Count == MostPoints ? points[^1].Vectors : new double[2 + others.Length][];
        if (points.Count == MostPoints)
            points.RemoveAt(MostPoints - 1);
        vectors[0] = problem.Coefficients[..problem.Count];
        vectors[1] = problem.Score[..problem.Count];
        for (int k = 0; k < others.Length; k++)
            others[k].CopyTo(vectors[2 + k] ??= new double[others[k].Length], 0);
        points.Insert(0, (lambda.Value, vectors));
    }

    /// <summary>
    /// Overwrites the coefficients, the scores and the same other vectors. Returns the first slot that is too new to
    /// have a score, or null if there is no prediction and nothing has changed.
    /// </summary>
    public int? MoveTo(double lambda, params ReadOnlySpan<double[]> others)
    {
        int used = PointsFor(lambda);
        if (used < 2)
            return null;
        ReadOnlySpan<double[]> targets = [problem.Coefficients, problem.Score, .. others];
        foreach (double[] target in targets)
            Array.Clear(target);
        for (int i = 0; i < used; i++)
        {
            // Lagrange's weight.
            double weight = 1;
            for (int j = 0; j < used; j++)
                weight *= j == i ? 1 : (lambda - points[j].Lambda) / (points[i].Lambda - points[j].Lambda);
            foreach ((int k, double[] vector) in points[i].Vectors.Index())
                Kernels.AddScaled(targets[k].AsSpan(0, vector.Length), weight, vector);
        }
        return points[used - 1].Vectors[1].Length;
    }

    // A higher degree magnifies uneven gaps.
    private int PointsFor(double lambda)
    {
        double Gap(int i) => (i == 0 ? lambda : points[i - 1].Lambda) - points[i].Lambda;
        if (points.Count < 2 || Gap(0) / Gap(1) is not (> 0 and < 2))
            return 0;
        return points.Count > 2 && Gap(1) / Gap(2) is > 0.5 and < 2 ? 3 : 2;
    }
}
