using MixedLasso.Data.Designs;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>
/// The held-out loss at each lambda, with its standard error over folds. NaN where some fold has no fit.
/// </summary>
internal sealed record CrossValidation(double[] Means, double[] StandardErrors, int FoldCount, Obstacle[] Failures)
{
    public int Minimum => Array.IndexOf(Means, Means.Where(double.IsFinite).DefaultIfEmpty(-1).Min());

    /// <summary>The largest lambda within one standard error of the minimum.</summary>
    public int WithinOneError =>
        Minimum is int best and >= 0 ? Array.FindIndex(Means, mean => mean <= Means[best] + StandardErrors[best]) : -1;

    /// <summary>Each fold repeats everything, from standardization on, without its held-out subjects.</summary>
    public static CrossValidation Run(
        ModelPreparation<IPathModel> prepare,
        Design design,
        int[] folds,
        PathOptions options,
        Workers workers,
        Action<double> progress
    )
    {
        int count = folds.Max() + 1,
            lambdas = options.Lambdas!.Length;
        var weights = new double[count];
        for (int row = 0; row < folds.Length; row++)
            weights[folds[row]] += design.Weights?[row] ?? 1;

        // The mean loss at each lambda, and then the obstacle of each fit that did not converge.
        double[] RunFold(int fold)
        {
            Design held = design.Subset(row => folds[row] == fold);
            IPathModel model = AdaptiveLasso.Create(
                prepare(design.Subset(row => folds[row] != fold), workers.Inner()),
                options
            );
            List<Estimate> points = LambdaPath.Run(model, options with { MaxTerms = int.MaxValue }, _ => { }).Points;
            Estimate?[] fits = options.Refit ? TunedPath.Refit(model, points, _ => { }) : [.. points];
            double At(int i) =>
                fits.ElementAtOrDefault(i) is { Diverged: false } fit
                    ? Loss(model, fit, held) / weights[fold]
                    : double.NaN;
            return
            [
                .. Enumerable.Range(0, lambdas).Select(At),
                .. fits.Where(fit => fit is { Converged: false, Diverged: false }).Select(fit => (int)fit!.Obstacle),
            ];
        }

        double[][] losses = workers.RunTasks(count, progress, fold =>
        {
            try
            {
                return RunFold(fold);
            }
            catch (InputException error)
            {
                throw new InputException($"Without fold {fold + 1} of the cross-validation: {error.Message}");
            }
        });
        if (Array.Exists(losses, fold => fold.Length < lambdas || fold.Length > 2 * lambdas))
            throw TaskShare.Mismatch();

        double Average(Func<int, double> ofFold) =>
            Enumerable.Range(0, count).Sum(fold => weights[fold] * ofFold(fold)) / weights.Sum();
        double[] means = [.. Enumerable.Range(0, lambdas).Select(i => Average(fold => losses[fold][i]))];
        double[] errors =
        [
            .. means.Select((mean, i) => Math.Sqrt(Average(fold => Math.Pow(losses[fold][i] - mean, 2)) / (count - 1))),
        ];
        Obstacle[] failures = [.. losses.SelectMany(fold => fold[lambdas..]).Select(code => (Obstacle)code)];
        return new CrossValidation(means, errors, count, failures);
    }

    /// <summary>The summed loss of a fit's population predictions for some rows.</summary>
    public static double Loss(IPathModel model, Estimate fit, Design held)
    {
        double[] linear = held.LinearPredictor(fit.Columns, fit.Coefficients);
        ReadOnlySpan<double> response = held.Response.Span;
        double sum = 0;
        for (int row = 0; row < linear.Length; row++)
            sum += (held.Weights?[row] ?? 1) * model.HeldOutLoss(response[row], linear[row]);
        return sum;
    }
}
