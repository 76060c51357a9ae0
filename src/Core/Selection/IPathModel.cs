using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>A model with its options read, which plans the fit of any design.</summary>
internal delegate Job<FittedModel> Estimator(Design design, Workers workers);

/// <summary>
/// Does the work on a design that no penalty changes, and returns a way to make a model of it under any penalty.
/// </summary>
internal delegate Func<PathOptions, TModel> ModelPreparation<out TModel>(Design design, Workers workers)
    where TModel : IPathModel;

/// <summary>
/// What a model provides in order to be run along a path and tuned. Each call starts from the last result.
/// </summary>
internal interface IPathModel
{
    Design Design { get; }

    StandardizedColumns Columns { get; }

    IEnumerable<string> AliasedTerms => Columns.AliasedTerms;

    TermWeights Weights { get; }

    /// <summary>The sample size in the model's own paper's BIC.</summary>
    int BicSize { get; }

    /// <summary>The unit of standardized coefficients, in the units of the linear predictor.</summary>
    double ResponseScale { get; }

    /// <summary>Whether the unpenalized fit of all columns leaves enough data to be trusted.</summary>
    bool HasRoomForAll { get; }

    /// <summary>Fits the unpenalized terms, and returns the smallest lambda that keeps all others out.</summary>
    double Start();

    /// <summary>Makes the next solve start from these coefficients of all columns, in the data's units.</summary>
    void StartFrom(double[] coefficients);

    /// <summary>Returns null when there is no fit at this lambda, because the terms reproduce the response.</summary>
    Estimate? Solve(double lambda, double tolerance);

    /// <summary>Is told the lambdas, descending, before the first is solved.</summary>
    void Plan(double[] grid) { }

    bool TakesUnplannedLambdas => true;

    /// <summary>Fits a support without penalty. <paramref name="near"/> is a fit from which it may start.</summary>
    Estimate Refit(Estimate near, int[] support);

    /// <summary>
    /// Looks for a higher maximum of an unpenalized fit's likelihood. Returns the fit itself if there is none.
    /// </summary>
    Estimate Confirm(Estimate fit) => fit;

    /// <summary>
    /// The deviance around an unpenalized fit, by which <see cref="Stepwise"/> ranks its moves. It covers the
    /// <paramref name="wanted"/> terms, and those with the largest scores. Null if the model has no such form.
    /// </summary>
    LocalQuadratic? Approximate(Estimate fit, int[] wanted) => null;

    /// <summary>The terms that <see cref="Stepwise"/> must try adding or dropping, whatever that predicts.</summary>
    IEnumerable<int> TermsToReconsider(Estimate fit) => [];

    /// <summary>Terms beyond the design's are its random effects, unless the model says otherwise.</summary>
    string NameOf(int term) =>
        term < Design.Terms.Length
            ? Design.Terms[term].Name
            : $"({Design.Random[0].Names[term - Design.Terms.Length]} | {Design.Random[0].Clusters.Name})";

    /// <summary>The length of each term's standardized coefficients, in the units of the linear predictor.</summary>
    double[] TermSizes(Estimate fit) =>
        AdaptiveLasso.Sizes(Design.Terms, fit.Support, fit.Standardized, ResponseScale);

    /// <summary>An estimate in the data's units, with its standard errors, variances and random effects.</summary>
    FittedModel Describe(Estimate estimate);

    /// <summary>Adds the model's own columns to a row of the path's table.</summary>
    PathRow Describe(PathRow row, Estimate point) => row;

    /// <summary>The summed loss of a fit for the rows of new subjects.</summary>
    double HeldOutLoss(Estimate fit, Design held) =>
        CrossValidation.Loss(fit, held, (_, response, linear) => (response - linear) * (response - linear));
}
