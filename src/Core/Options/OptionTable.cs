using MixedLasso.Covariance.Structures;
using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Relatedness;
using MixedLasso.Penalties;
using MixedLasso.Responses;
using MixedLasso.Selection;
using static MixedLasso.Options.ModelNames;
using static MixedLasso.Options.Rows;

namespace MixedLasso.Options;

/// <summary>
/// Every option of a fit, with its type, default, models and help. The models read their options through it, the
/// command's flags are made from it, and the R and Python signatures and help are tested against it.
/// </summary>
internal static class OptionTable
{
    // Each option below adds its rows here, so this must come first.
    private static readonly List<OptionRow> Listed = [];

    public static IReadOnlyList<OptionRow> All => Listed;

    // The model and the design.
    public static OptionKey<string?> Model { get; } =
        Add(Choice("model", "The model", AllModels).For(AllModels).In(Interfaces.Command));

    public static OptionKey<string?> Formula { get; } =
        Add(Text("formula", "formula", "As in lme4").For(AllModels).In(Interfaces.R | Interfaces.Python));

    public static OptionKey<ResponseKind> Family { get; } =
        Add(
            FamilyAmong(ResponseCatalog.All).For(GlmmLasso),
            FamilyAmong(Families("gaussian", "binomial", "poisson", "negative_binomial")).For(JointLasso),
            FamilyAmong([ResponseCatalog.Named("gaussian"), ResponseCatalog.Named("binomial")]).For(BayesSelect),
            FamilyAmong(Array.FindAll(ResponseCatalog.All, kind => kind.QuasiFamily is not null)).For(Equations)
        );

    public static OptionKey<string?> Link { get; } =
        Add(
            Text("link", "name", "A link other than the family's usual one").For([GlmmLasso, JointLasso, .. Equations]),
            unlisted: BayesSelect
        );

    public static OptionKey<string[]?> Categories { get; } =
        Add(Names("categories", "An ordered response's categories, from the lowest").For(GlmmLasso));

    public static OptionKey<string?> Censored { get; } =
        Add(Text("censored", "column", "Is -1 below the recorded value, 0 at it and 1 above it").For(GlmmLasso));

    public static OptionKey<string?> ZeroInflation { get; } =
        Add(Text("zero_inflation", "formula", "The logit of a count's extra zeros, as \"~ 1\"").For(GlmmLasso));

    public static OptionKey<string?> Hurdle { get; } =
        Add(Text("hurdle", "formula", "The logit of all of a count's zeros, as \"~ .\"").For(GlmmLasso));

    public static OptionKey<string?> Id { get; } =
        Add(Text("id", "column", "The subjects").For([.. Linear, Pgee, RobustMeancov]), unlisted: Gsmm);

    public static OptionKey<string?> Time { get; } =
        Add(Text("time", "column", "The times of the visits").For([.. Linear, .. Equations, RobustMeancov]));

    public static OptionKey<string?> Weights { get; } = Add(Text("weights", "column", "Prior weights").For(AllModels));

    public static OptionKey<string?> Subset { get; } =
        Add(Text("subset", "column", "Is 0 in the rows to leave out").For(AllModels).In(Interfaces.R));

    public static OptionKey<string[]?> Columns { get; } =
        Add(Names("columns", "Further candidates, besides the formula's").For(AllModels).In(Interfaces.None));

    public static OptionKey<string[]?> ColumnTerms { get; } =
        Add(Names("column_terms", "The term of each further candidate").For(AllModels).In(Interfaces.None));

    // R and Python have this argument too, and also take a matrix there.
    public static OptionKey<string?> Genotypes { get; } =
        Add(Text("x", "file", "A PLINK .bed file of further candidates").For(AllModels).In(Interfaces.Command));

    // The path and its tuning.
    public static OptionKey<string> Penalty { get; } =
        Add(
            PenaltyOr("lasso").For([.. AnyPenalty.Except(Equations)]),
            PenaltyOr("scad").For(Equations),
            PenaltyOr(PenaltyCatalog.Adaptive).For(JointLasso).In(Interfaces.None)
        );

    public static OptionKey<double> L1Ratio { get; } =
        Add(
            Number("l1_ratio", "The lasso's share of the elastic net", value => value is >= 0 and <= 1, "from 0 to 1")
                .Or(0.5)
                .For(AnyPenalty),
            unlisted: JointLasso
        );

    public static OptionKey<double[]?> Lambda { get; } =
        Add(
            Numbers(
                    "lambda",
                    "One value or several, in place of the automatic path. 0 is no penalty",
                    value => value >= 0,
                    "a finite number of at least 0"
                )
                .For(Penalized)
        );

    public static OptionKey<int> LambdaCount { get; } =
        Add(Count("n_lambda", "The length of the path", 2, Limits.Lambdas).Or(100).For(Penalized));

    public static OptionKey<double?> LambdaMinRatio { get; } =
        Add(Fraction("lambda_min_ratio", "The path's last value over its first").For(Penalized));

    public static OptionKey<int?> MaxTerms { get; } =
        Add(Count("max_terms", "Stop the path before it keeps more terms", 0).For(Penalized));

    public static OptionKey<string[]?> Unpenalized { get; } =
        Add(Names("unpenalized", "Terms that always stay").For(Penalized));

    public static OptionKey<NamedValues?> PenaltyFactor { get; } =
        Add(
            Named(
                    "penalty_factor",
                    "Multipliers of lambda. Inf excludes a term",
                    value => value >= 0,
                    "numbers of at least 0"
                )
                .For(Penalized)
        );

    public static OptionKey<bool> Standardize { get; } =
        Add(Flag("standardize", "Penalize columns of equal variance").Or(true).For(Penalized));

    public static OptionKey<TuningRule> Tune { get; } =
        Add(
            TuneAmong([.. TuningRule.ByLikelihood, .. TuningRule.ByFolds]).For([.. Penalized.Except(Equations)]),
            TuneAmong(TuningRule.ByFolds).For(Pgee),
            TuneAmong([.. TuningRule.ByLikelihood, TuningRule.Gcv, .. TuningRule.ByFolds]).For(Gsmm)
        );

    public static OptionKey<(int? Count, string? Column)> Folds { get; } =
        Add(
            Either<(int?, string?)>("folds", "count|column", "The folds of the cross-validation", reader =>
                    reader.IsText("folds") ? (null, reader.Text("folds")) : (reader.Count("folds", 2), null)
                )
                .For(Penalized)
        );

    public static OptionKey<bool?> Refit { get; } =
        Add(Flag("refit", "Score and report unpenalized refits").For(Penalized));

    public static OptionKey<bool?> Hierarchy { get; } =
        Add(Flag("hierarchy", "Keep an interaction or a power only with its margins").For([.. Penalized, BayesSelect]));

    public static OptionKey<bool> Average { get; } =
        Add(Flag("average", "Report the weighted average of the models scored").Or(false).For(WithLikelihood));

    // The computation.
    public static OptionKey<NamedValues?> Start { get; } =
        Add(
            Named("start", "Coefficients to start from", double.IsFinite, "finite numbers").For(AnyPenalty),
            unlisted: JointLasso
        );

    public static OptionKey<double> Tolerance { get; } =
        Add(Fraction("tol", "The largest violation of optimality").Or(1e-7).For([RemlEm, .. Penalized]));

    public static OptionKey<int?> MaxIterations { get; } =
        Add(Count("max_iter", "The most rounds at one lambda", 1).For([RemlEm, .. Penalized]));

    public static OptionKey<int?> Threads { get; } =
        Add(
            Count("threads", "One per core by default. It never changes a result", 1, Limits.Threads)
                .For([.. AllModels, .. ResamplingMethods])
        );

    public static OptionKey<int> Seed { get; } =
        Add(Count("seed", "Decides folds and samples", 0).Or(1).For([.. AllModels, .. ResamplingMethods]));

    public static OptionKey<string?> Solver { get; } =
        Add(
            Choice("solver", "For several grouping factors, or frailties", SolverChoice.Exact, SolverChoice.Iterative)
                .For(Multilevel)
        );

    // The linear models.
    public static OptionKey<string> Algorithm { get; } =
        Add(Choice("algorithm", "Ours, or the published iteration", "fast", "em").Or("fast").For(Linear));

    public static OptionKey<string> LambdaScale { get; } =
        Add(Choice("lambda_scale", "The scale of lambda", "glmnet", "likelihood").Or("glmnet").For(EmLasso));

    public static OptionKey<ResidualKind?> Correlation { get; } =
        Add(
            Choice("correlation", "The errors' correlation", [.. ResidualCatalog.All.Select(kind => kind.Name)])
                .Then(name => Array.Find(ResidualCatalog.All, kind => kind.Name == name))
                .For(Linear)
        );

    public static OptionKey<double[]?> Order { get; } =
        Add(
            Numbers(
                    "order",
                    "The p and q of the correlation arma, 1 and 1 by default",
                    value => double.IsInteger(value) && value is >= 0 and <= ArmaProcess.LargestOrder,
                    $"whole numbers from 0 to {ArmaProcess.LargestOrder}"
                )
                .For(Linear)
        );

    public static OptionKey<string?> Variance { get; } =
        Add(Text("variance", "formula", "The log of the residual variance, as \"~ group\"").For(Linear));

    public static OptionKey<(string, LabelledCells)[]?> Relatedness { get; } =
        Add(Matrices("relatedness", "The labelled matrix that relates a factor's groups").For(Multilevel));

    // The generalized models.
    public static OptionKey<int?> QuadraturePoints { get; } =
        Add(Count("n_quad", "Quadrature points per random effect", 1, 100).For(GlmmLasso, Gsmm));

    public static OptionKey<(string Name, double[]? Matrix)> Corstr { get; } =
        Add(
            Either("corstr", "name|cells", "The working correlation, as a matrix or by name", ReadCorstr) with
            {
                Models = Equations,
                Choices = WorkingChoice.Names,
                Default = WorkingChoice.Independence,
            }
        );

    public static OptionKey<int> Lags { get; } =
        Add(Count("lags", "The m of m_dependent", 1, VisitCorrelation.MostVisits).Or(1).For(Equations));

    public static OptionKey<double?> Dispersion { get; } =
        Add(Number("dispersion", "A fixed dispersion", value => value > 0, "positive").For(Pgee));

    public static OptionKey<bool> SmallSample { get; } =
        Add(Flag("small_sample", "Mancl and DeRouen's standard errors, with t tests").Or(false).For(Pgee));

    public static OptionKey<string?> EStep { get; } =
        Add(Choice("e_step", "How to average over the random effects", "quadrature", "metropolis").For(Gsmm));

    public static OptionKey<int> Draws { get; } =
        Add(
            Count("draws", "Metropolis draws for each subject", 50, 1_000_000).Or(500).For(Gsmm),
            Count("draws", "Sweeps of the Gibbs sampler, or 4000 under spike_slab", 100, 1_000_000)
                .Or(10_000)
                .For(BayesSelect)
        );

    // The model of the mean and the covariance.
    public static OptionKey<string?> Innovation { get; } =
        Add(Text("innovation", "formula", "The log innovation variance, as \"~ time\"").For(RobustMeancov));

    public static OptionKey<string?> Autoregressive { get; } =
        Add(Text("autoregressive", "formula", "The autoregression, as \"~ lag\"").For(RobustMeancov));

    /// <summary>NaN asks for an estimate.</summary>
    public static OptionKey<double> StudentDegrees { get; } =
        Add(Either("df", "number", "The t's df, or Inf or estimate", ReadDegrees).Or(3.0).For(RobustMeancov));

    public static OptionKey<bool> Trim { get; } =
        Add(Flag("trim", "Refit without the subjects that the fit flags").Or(false).For(RobustMeancov));

    // The Bayesian selector.
    public static OptionKey<string?> Prior { get; } =
        Add(Choice("prior", "The prior of the coefficients", "powered", "spike_slab").For(BayesSelect));

    public static OptionKey<double> Fdr { get; } =
        Add(Fraction("fdr", "The false discovery rate of the terms selected").Or(0.1).For(BayesSelect));

    public static OptionKey<double?> Power { get; } =
        Add(Number("power", "The prior's power", value => Math.Abs(value) <= 10, "from -10 to 10").For(BayesSelect));

    public static OptionKey<double?> Inclusion { get; } =
        Add(Fraction("inclusion", "Each term's prior probability").For(BayesSelect));

    public static OptionKey<string> ModelPrior { get; } =
        Add(Choice("model_prior", "The prior over models", "powered", "uniform").Or("powered").For(BayesSelect));

    public static OptionKey<string?> Sampler { get; } =
        Add(Choice("sampler", "How the models are visited", "enumerate", "gibbs").For(BayesSelect));

    // Resampling, which the command does not offer.
    public static OptionKey<string?> Resample { get; } =
        Add(Choice("resample", "Resample the model", ResamplingMethods).For(AllModels).In(Interfaces.None));

    public static OptionKey<int> Resamples { get; } =
        Add(
            Count("resamples", "Halves to select on", 2, Limits.Resamples).Or(100).For(ModelNames.Stability),
            Count("resamples", "Splits to test on", 1, Limits.Resamples).Or(50).For(ModelNames.SplitInference)
        );

    public static OptionKey<double> Threshold { get; } =
        Add(
            Number("threshold", "The least frequency", value => value is > 0.5 and <= 1, "above 0.5, up to 1")
                .Or(0.75)
                .For(ModelNames.Stability)
        );

    public static OptionKey<double> Level { get; } =
        Add(Fraction("level", "The intervals' coverage").Or(0.95).For(ModelNames.SplitInference));

    public static OptionKey<string?> Unit { get; } =
        Add(
            Text("unit", "name", "The grouping factor whose groups make the folds").For(EmLasso, RemlLasso, GlmmLasso),
            Text("unit", "name", "The grouping factor to split").For(ResamplingMethods)
        );

    /// <summary>
    /// A sentence that names the models of an option, or our spelling of another package's. Null for any other name.
    /// </summary>
    public static string? WhoTakes(string name)
    {
        string[] models =
        [
            .. Listed.Where(row => row.Name == name && row.Interfaces != Interfaces.None).SelectMany(row => row.Models),
        ];
        return models.Length == 0 ? ForeignOptions.Advice(name) : $"It applies only to {string.Join(", ", models)}.";
    }

    private static OptionKey<T> Add<T>(params OptionRow<T>[] rows)
    {
        Listed.AddRange(rows);
        return new(rows);
    }

    // One more model accepts the option, but has no use for it that its help should advertise.
    private static OptionKey<T> Add<T>(OptionRow<T> row, string unlisted) =>
        Add(row, row.For(unlisted).In(Interfaces.None));

    private static OptionRow<string> PenaltyOr(string usual) =>
        Choice("penalty", "The penalty", PenaltyCatalog.Names).Or(usual);

    private static OptionRow<TuningRule> TuneAmong(TuningRule[] rules) =>
        Choice("tune", "The rule that chooses lambda", Array.ConvertAll(rules, rule => rule.Name))
            .Or(rules[0].Name)
            .Then(name => rules.First(rule => rule.Name == name));

    private static ResponseKind[] Families(params string[] names) => Array.ConvertAll(names, ResponseCatalog.Named);

    private static OptionRow<ResponseKind> FamilyAmong(ResponseKind[] kinds)
    {
        OptionRow<string?> row = Choice("family", "The response's family", Array.ConvertAll(kinds, kind => kind.Name));
        OptionRow<string?> eitherCase = row with
        {
            Read = reader => reader.Text("family") is "gamma" ? "Gamma" : row.Read(reader),
        };
        return eitherCase.Or("gaussian").Then(ResponseCatalog.Named);
    }

    private static (string Name, double[]? Matrix) ReadCorstr(OptionReader reader) =>
        !reader.IsText("corstr") && reader.Numbers("corstr", _ => true, "a name or a matrix") is { } matrix
            ? ("fixed", matrix)
            : (reader.Choice("corstr", WorkingChoice.Names) ?? WorkingChoice.Independence, null);

    private static double? ReadDegrees(OptionReader reader) =>
        !reader.IsText("df")
            ? reader.Number("df", value => value is > 0 and <= 1e6, "a positive number up to 1e6, Inf or \"estimate\"")
        : reader.Choice("df", "estimate", "Inf") == "Inf" ? double.PositiveInfinity
        : double.NaN;
}
