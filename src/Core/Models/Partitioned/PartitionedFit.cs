using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.EmLasso;
using MixedLasso.Models.Linear;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Partitioned;

/// <summary>
/// em_lasso on data that stay with their workers. With one grouping factor the likelihood is a sum over subjects, so
/// each pass returns a few small sums. The whole fit is run again after each, until it needs no more.
/// </summary>
internal sealed class PartitionedFit
{
    private readonly PathOptions path;

    public PartitionedFit(ModelOptions options)
    {
        path = options.ReadPath();
        string? refused =
            path.Tune.CrossValidates ? "cross-validation"
            : path.Average ? "'average'"
            : options.Get(OptionTable.Algorithm) == "em" ? "the algorithm 'em'"
            : options.Get(OptionTable.LambdaScale) == "likelihood" ? "the lambda scale 'likelihood'"
            : options.Get(OptionTable.Solver) == SolverChoice.Iterative ? "the iterative 'solver'"
            : null;
        if (refused is not null)
            throw new InputException($"Partitioned data do not take {refused}. Leave it out, or collect the data.");
    }

    public double Tolerance => path.Tolerance;

    /// <summary>Either the next pass, or the fit.</summary>
    public (Pass? Next, FittedModel? Fit) Run(PassResults passes, Workers workers)
    {
        Design design = passes.Design;
        ResponseChoice.Normal.Kind.Check(design, wholeCounts: false);
        if (!passes.HasAnchors)
            return (passes.FirstPass, null);
        if (passes.SpareRows <= 5 * design.Matrix.Columns)
        {
            throw new InputException(
                $"The random effects leave {passes.SpareRows} rows for {design.Matrix.Columns} columns, and "
                    + "partitioned data need five for each. Use fewer random effects, or collect the data."
            );
        }

        Func<PathOptions, IPathModel> Prepare(Design rows, Workers threads)
        {
            var data = new GeneralizedData(rows, ResponseChoice.Normal, path.Scaling, wholeCounts: false, threads);
            return options => new AnchoredModel(data, passes, options, threads);
        }
        try
        {
            FittedModel fit = Tuning.Fit(Prepare, design, path, workers).Run(workers);
            return passes.NextPass() is { } next ? (next, null) : (null, Describe(fit, passes));
        }
        catch (InputException) when (passes.Anchors.Wanted.Any())
        {
            // The fault may be that of a rough likelihood.
            return (passes.NextPass(), null);
        }
    }

    private static FittedModel Describe(FittedModel fit, PassResults passes)
    {
        Design design = passes.Design;
        string[] names = ["", .. design.Names, design.ResponseName];
        string[] imprecise = [.. passes.Moments.Imprecise.Select(column => names[column])];
        return EmLassoFit
            .Describe(fit, design, new MixedSettings())
            .WithNote(
                design.Totals!.HasModes
                    ? "The data were partitioned, so the fit holds no fitted values or residuals."
                    : $"The data were partitioned, with over {Limits.PartitionedModes:N0} groups, so the fit holds no "
                        + "fitted values, residuals or effects of the groups."
            )
            .WithWarning(
                imprecise.Length == 0
                    ? null
                    : $"Earlier columns all but explain {InputException.List(imprecise)}, so the partitions' sums "
                        + "keep fewer than 7 digits of them. If a variable lies far from zero, as a year does, "
                        + "centre it."
            );
    }
}
