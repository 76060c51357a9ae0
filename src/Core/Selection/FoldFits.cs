using MixedLasso.Data.Designs;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>
/// The tasks of a cross-validation. Each repeats everything, from standardization on, without its held-out subjects.
/// </summary>
internal sealed class FoldFits
{
    private readonly ModelPreparation<IPathModel> prepare;
    private readonly Design design;
    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly int[] foldOfRow;
    private readonly double[] foldWeights;

    public FoldFits(ModelPreparation<IPathModel> prepare, Design design, PathOptions options, Workers workers)
    {
        this.prepare = prepare;
        this.design = design;
        this.options = options;
        this.workers = workers;
        foldOfRow = Folds.Assign(design, options.FoldCount, options.Seed);
        foldWeights = new double[foldOfRow.Max() + 1];
        for (int row = 0; row < foldOfRow.Length; row++)
            foldWeights[foldOfRow[row]] += design.Weights?[row] ?? 1;
    }

    public int Count => foldWeights.Length;

    public TaskSet<CrossValidation> At(double[] lambdas)
    {
        double[] Run(int fold)
        {
            try
            {
                return Losses(fold, options with { Lambdas = lambdas });
            }
            catch (InputException error)
            {
                throw new InputException($"Without fold {fold + 1} of the cross-validation: {error.Message}");
            }
        }
        return new(Run, losses => Combine(losses, lambdas.Length))
        {
            Accepts = losses => losses.Length >= lambdas.Length && losses.Length <= 2 * lambdas.Length,
        };
    }

    // The mean loss at each lambda, and then the obstacle of each fit that did not converge.
    private double[] Losses(int fold, PathOptions atLambdas)
    {
        Design held = design.Subset(row => foldOfRow[row] == fold);
        Design training = design.Subset(row => foldOfRow[row] != fold);
        IPathModel model = AdaptiveLasso.Create(prepare(training, workers.Inner()), atLambdas);
        LambdaPath path = LambdaPath.Run(model, atLambdas with { MaxTerms = int.MaxValue }, _ => { });
        Estimate?[] fits = atLambdas.Refit
            ? Array.ConvertAll(PathPoint.Refitted(model, path, _ => { }), point => point.Refit)
            : [.. path.Points];
        double LossAt(int i) =>
            fits.ElementAtOrDefault(i) is { Diverged: false } fit
                ? model.HeldOutLoss(fit, held) / foldWeights[fold]
                : double.NaN;
        return
        [
            .. Enumerable.Range(0, atLambdas.Lambdas!.Length).Select(LossAt),
            .. fits.Where(fit => fit is { Converged: false, Diverged: false }).Select(fit => (int)fit!.Obstacle),
        ];
    }

    private CrossValidation Combine(double[][] losses, int lambdas)
    {
        double Average(Func<int, double> ofFold) =>
            Enumerable.Range(0, Count).Sum(fold => foldWeights[fold] * ofFold(fold)) / foldWeights.Sum();
        double[] means = [.. Enumerable.Range(0, lambdas).Select(i => Average(fold => losses[fold][i]))];
        double[] errors =
        [
            .. means.Select((mean, i) => Math.Sqrt(Average(fold => Math.Pow(losses[fold][i] - mean, 2)) / (Count - 1))),
        ];
        Obstacle[] failures = [.. losses.SelectMany(fold => fold[lambdas..]).Select(code => (Obstacle)code)];
        return new CrossValidation(means, errors, Count, failures);
    }
}
