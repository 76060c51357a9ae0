namespace MixedLasso.Options;

/// <summary>The names of the models and resampling methods, and the groups of them that share options.</summary>
internal static class ModelNames
{
    public const string EmLasso = "em_lasso";
    public const string RemlEm = "reml_em";
    public const string RemlLasso = "reml_lasso";
    public const string GlmmLasso = "glmm_lasso";
    public const string Pgee = "pgee";
    public const string Gsmm = "gsmm";
    public const string JointLasso = "joint_lasso";
    public const string RobustMeancov = "robust_meancov";
    public const string BayesSelect = "bayes_select";
    public const string Stability = "stability";
    public const string SplitInference = "split_inference";

    public static string[] AllModels { get; } =
    [EmLasso, RemlEm, RemlLasso, GlmmLasso, Pgee, Gsmm, JointLasso, RobustMeancov, BayesSelect];

    /// <summary>Those with a path of lambdas.</summary>
    public static string[] Penalized { get; } = [.. AllModels.Except([RemlEm, BayesSelect])];

    /// <summary>Those in which the user chooses the penalty.</summary>
    public static string[] AnyPenalty { get; } = [.. Penalized.Except([JointLasso])];

    /// <summary>Those whose sets of terms can be compared by a likelihood.</summary>
    public static string[] WithLikelihood { get; } = [.. Penalized.Except([Pgee])];

    public static string[] Reml { get; } = [RemlEm, RemlLasso];

    /// <summary>Those that take a structure for their normal errors.</summary>
    public static string[] Linear { get; } = [EmLasso, .. Reml];

    /// <summary>Those whose likelihood takes nested, crossed and related factors, and penalized smooths.</summary>
    public static string[] Multilevel { get; } = [.. Linear, GlmmLasso];

    public static string[] Equations { get; } = [Pgee, Gsmm];

    public static string[] ResamplingMethods { get; } = [Stability, SplitInference];
}
