using MixedLasso.Numerics;
using MixedLasso.Penalties;

namespace MixedLasso.Tuning;

internal static class AdaptiveLasso
{
    /// <summary>Makes a model, after the first fit that the adaptive lasso needs if that is the penalty.</summary>
    public static IPathModel<TEstimate> Create<TEstimate>(Func<PathOptions, IPathModel<TEstimate>> create, PathOptions options)
        where TEstimate : Estimate
    {
        if (options.PenaltyName != PenaltyCatalog.Adaptive || options.IsUnpenalized)
            return create(options);

        // Where the unpenalized fit is out of reach, the largest lasso fit that is not saturated stands in.
        PathOptions plain = options with { Lambdas = null, Start = null, Tune = "ebic", Refit = true, LambdaCount = 30, SmallestLambdaRatio = null, MaxTerms = int.MaxValue };
        IPathModel<TEstimate> model = create(plain);
        TEstimate? first = null;
        if (model.HasRoomForAll)
        {
            model.Start();
            first = model.Solve(0, options.Tolerance) is { Separated: false } full ? full : null;
        }
        first ??= LambdaPath.Run(model.HasRoomForAll ? create(plain) : model, plain, _ => { }).Points[^1];

        var sizes = new double[model.Design.Terms.Length];
        int position = 0;
        foreach (int term in first.Support)
        {
            sizes[term] = model.ResponseScale * Kernels.Norm(first.Standardized.AsSpan(position, model.Design.Terms[term].Size));
            position += model.Design.Terms[term].Size;
        }
        return create(options with { AdaptiveSizes = sizes });
    }
}
