using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Penalties;

namespace MixedLasso.Selection;

internal static class AdaptiveLasso
{
    /// <summary>Makes a model, after the first fit that the adaptive lasso needs if that is the penalty.</summary>
    public static TModel Create<TModel>(Func<PathOptions, TModel> create, PathOptions options)
        where TModel : IPathModel
    {
        if (options.PenaltyName != PenaltyCatalog.Adaptive || options.IsUnpenalized)
            return create(options);

        PathOptions plain = Plain(options);
        IPathModel model = create(plain);
        Estimate? first = null;
        if (model.HasRoomForAll)
        {
            model.Start();
            first = model.Solve(0, options.Tolerance) is { Diverged: false, Limit: null } full ? full : null;
        }
        first ??= LargestFit(model.HasRoomForAll ? create(plain) : model, plain);
        return create(options with { AdaptiveSizes = model.TermSizes(first) });
    }

    /// <summary>
    /// The last lasso fit that is not saturated, which stands in where the unpenalized fit is out of reach.
    /// </summary>
    public static Estimate LargestFit(IPathModel model, PathOptions options) =>
        LambdaPath.Run(model, Plain(options), _ => { }).Points[^1];

    /// <summary>Each term's length times a unit, from the coefficients of a support's columns.</summary>
    public static double[] Sizes(Term[] terms, int[] support, double[] coefficients, double unit)
    {
        var sizes = new double[terms.Length];
        int position = 0;
        foreach (int term in support)
        {
            sizes[term] = unit * Kernels.Norm(coefficients.AsSpan(position, terms[term].Size));
            position += terms[term].Size;
        }
        return sizes;
    }

    private static PathOptions Plain(PathOptions options) =>
        options with
        {
            Lambdas = null,
            Start = null,
            Tune = TuningRule.Ebic,
            Refit = true,
            LambdaCount = 30,
            SmallestLambdaRatio = null,
            MaxTerms = int.MaxValue,
        };
}
