using MixedLasso.Data;
using MixedLasso.Tuning;

namespace MixedLasso.Models.EmLasso;

/// <param name="Path">The shared options.</param>
/// <param name="Published">Whether to run the paper's EM in place of the fast algorithm.</param>
/// <param name="LikelihoodScale">Whether lambda is the paper's L, in place of L * sigma^2.</param>
internal sealed record EmLassoOptions(PathOptions Path, bool Published = false, bool LikelihoodScale = false)
{
    public static EmLassoOptions Read(OptionReader options)
    {
        bool published = options.Choice("algorithm", "fast", "em") == "em";

        // EM creeps up to its tolerance and stops there, where the fast algorithm's last step lands well inside it.
        return new EmLassoOptions(
            published ? PathOptions.Read(options, usualTolerance: 1e-8) : PathOptions.Read(options),
            published,
            options.Choice("lambda_scale", "glmnet", "likelihood") == "likelihood");
    }
}
