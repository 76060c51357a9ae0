using MixedLasso.Data.Designs;

namespace MixedLasso.Selection;

internal enum PathEnd
{
    LastLambda,
    MaxTerms,
    Saturation,
    Separation,
    NoConvergence,
}

/// <summary>Fits at descending lambdas, each started from the one before.</summary>
internal sealed record LambdaPath(List<double> Lambdas, List<Estimate> Points, PathEnd End)
{
    // A longer jump would defeat screening, so rough fits that are not reported fill the gap.
    private const double LongestJump = 0.7;
    private const double RoughTolerance = 1e-3;
    private const double SmallestRoughRatio = 1e-5;

    private const int MostFailures = 3;

    public static LambdaPath Run(
        IPathModel model,
        PathOptions options,
        Action<double> progress
    )
    {
        double largest = model.Start();
        double previous = largest;
        if (!double.IsFinite(largest))
        {
            throw new InputException(
                "The unpenalized terms have no finite fit, so the path has no start. Simplify the model."
            );
        }
        bool isTall = model.Design.Observations > model.Design.Matrix.Columns;
        double[] grid = options.Lambdas ?? Grid(largest, options, isTall);
        if (options.Start is { } start)
        {
            model.StartFrom(
                start.Resolve(
                    model.Design.Names.Length,
                    new DesignNames(model.Design, start.Option).Column,
                    0,
                    "coefficients"
                )
            );
            previous = 0;
        }
        model.Plan(grid);
        var path = new LambdaPath([], [], PathEnd.LastLambda);
        IEnumerable<double> Lambdas()
        {
            foreach (double lambda in grid)
                yield return lambda;

            // Where no search will find hidden effects, the default grid is run again, lower down.
            bool extends =
                options is { Lambdas: null, SmallestLambdaRatio: null, Penalty.Selects: true }
                && (options.Tune.CrossValidates || !options.Refit)
                && model.TakesUnplannedLambdas
                && model.HidesEffects(path.Points[^1]);
            for (int i = 1; extends && i < grid.Length; i++)
                yield return grid[^1] * grid[i] / grid[0];
        }
        foreach (double lambda in Lambdas())
        {
            bool exists = true;
            bool separated = false;
            while (
                exists
                && !separated
                && options.Penalty.Selects
                && lambda > 0
                && (previous *= LongestJump) > Math.Max(lambda, SmallestRoughRatio * largest)
            )
            {
                (exists, separated) = model.Solve(previous, RoughTolerance) is { } rough
                    ? (true, rough.Diverged)
                    : (false, false);
            }
            previous = Math.Min(lambda, largest);

            Estimate? point = exists ? model.Solve(lambda, options.Tolerance) : null;
            if (point is null || (point.Saturated && options.Lambdas is null && path.Points.Count > 0))
                return Ended(path with { End = PathEnd.Saturation }, lambda, options);
            if (point.Diverged && path.Points.Count > 0)
                return path with { End = PathEnd.Separation };
            if (point.KeptTerms > options.MaxTerms)
                return Ended(path with { End = PathEnd.MaxTerms }, lambda, options);
            path.Lambdas.Add(lambda);
            path.Points.Add(point);

            // Each fit starts from the last, so a few failures in a row mean that the rest would fail too.
            if (
                options.MaxIterations is null
                && path.Points.Count >= MostFailures
                && !path.Points.TakeLast(MostFailures).Any(fit => fit.Converged)
            )
            {
                return path with { End = PathEnd.NoConvergence };
            }
            progress(Math.Min(1, (double)path.Points.Count / grid.Length));
        }
        return path;
    }

    private static double[] Grid(double largest, PathOptions options, bool tall)
    {
        double ratio = options.SmallestLambdaRatio ?? (tall ? 1e-4 : 1e-2);
        return largest == 0
            ? [0]
            :
            [
                .. Enumerable
                    .Range(0, options.LambdaCount)
                    .Select(i => largest * Math.Pow(ratio, i / (options.LambdaCount - 1.0))),
            ];
    }

    private static LambdaPath Ended(
        LambdaPath path,
        double lambda,
        PathOptions options
    ) =>
        path.Points.Count > 0
            ? path
            : throw new InputException(
                path.End == PathEnd.MaxTerms
                    ? $"Lambda {lambda:G4} keeps more than max_terms = {options.MaxTerms} terms. Raise either."
                    : $"At lambda {lambda:G4} the terms reproduce the response, so no residual variance is left. "
                        + "Use a larger lambda or fewer columns."
            );
}
