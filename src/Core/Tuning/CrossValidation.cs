using MixedLasso.Data;
using MixedLasso.Numerics;

namespace MixedLasso.Tuning;

/// <summary>
/// The held-out loss at each lambda, with its standard error over folds. NaN where some fold has no fit.
/// </summary>
internal sealed record CrossValidation(double[] Means, double[] StandardErrors, int FoldCount, int Unconverged)
{
    public int Minimum => Array.IndexOf(Means, Means.Where(double.IsFinite).DefaultIfEmpty(-1).Min());

    /// <summary>The largest lambda within one standard error of the minimum.</summary>
    public int WithinOneError =>
        Minimum is int best and >= 0 ? Array.FindIndex(Means, mean => mean <= Means[best] + StandardErrors[best]) : -1;

    /// <summary>Each fold repeats everything, from standardization on, without its held-out subjects.</summary>
    public static CrossValidation Run<TEstimate>(
        ModelPreparation<TEstimate> prepare,
        Design design,
        int[] folds,
        PathOptions options,
        Workers workers,
        Action<double> progress
    )
        where TEstimate : Estimate
    {
        int count = folds.Max() + 1,
            lambdas = options.Lambdas!.Length;
        var weights = new double[count];
        for (int row = 0; row < folds.Length; row++)
            weights[folds[row]] += design.Weights?[row] ?? 1;

        // The mean loss at each lambda, and then the number of fits that did not converge.
        double[] RunFold(int fold)
        {
            Design held = design.Subset(row => folds[row] == fold);
            IPathModel<TEstimate> model = AdaptiveLasso.Create(
                prepare(design.Subset(row => folds[row] != fold), workers.Inner()),
                options
            );
            List<TEstimate> points = LambdaPath.Run(model, options with { MaxTerms = int.MaxValue }, _ => { }).Points;
            TEstimate?[] fits = options.Refit ? TunedPath.Refit(model, points, _ => { }) : [.. points];
            double At(int i) =>
                fits.ElementAtOrDefault(i) is { Separated: false } fit
                    ? Loss(model, fit, held) / weights[fold]
                    : double.NaN;
            return
            [
                .. Enumerable.Range(0, lambdas).Select(At),
                fits.Count(fit => fit is { Converged: false, Separated: false }),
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
        if (Array.Exists(losses, own => own.Length != lambdas + 1))
            throw TaskShare.Mismatch();

        double Average(Func<int, double> ofFold) =>
            Enumerable.Range(0, count).Sum(fold => weights[fold] * ofFold(fold)) / weights.Sum();
        double[] means = [.. Enumerable.Range(0, lambdas).Select(i => Average(fold => losses[fold][i]))];
        double[] errors =
        [
            .. means.Select((mean, i) => Math.Sqrt(Average(fold => Math.Pow(losses[fold][i] - mean, 2)) / (count - 1))),
        ];
        return new CrossValidation(means, errors, count, (int)losses.Sum(own => own[^1]));
    }

    private static double Loss<TEstimate>(IPathModel<TEstimate> model, TEstimate fit, Design held)
        where TEstimate : Estimate
    {
        double[] linear = held.LinearPredictor(fit.Columns, fit.Coefficients);
        ReadOnlySpan<double> response = held.Response.Span;
        double sum = 0;
        for (int row = 0; row < linear.Length; row++)
            sum += (held.Weights?[row] ?? 1) * model.HeldOutLoss(response[row], linear[row]);
        return sum;
    }
}
