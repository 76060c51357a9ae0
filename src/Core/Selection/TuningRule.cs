namespace MixedLasso.Selection;

/// <summary>The position of the candidate to report, or -1 if none has a score.</summary>
internal delegate int ChoiceRule(Candidate[] candidates);

/// <summary>A value of the option 'tune': a criterion, and a rule that chooses by it.</summary>
/// <param name="Name">As the option spells it.</param>
/// <param name="Formula">A fit's information criterion. Null for cross-validation.</param>
/// <param name="Choose">The rule.</param>
internal sealed record TuningRule(string Name, Func<Estimate, IPathModel, double>? Formula, ChoiceRule Choose)
{
    public static TuningRule Ebic { get; } = new("ebic", InformationCriterion.Ebic, Best) { IsStrict = true };

    /// <summary>With the sample size that the model's paper uses.</summary>
    public static TuningRule Bic { get; } =
        new("bic", (fit, model) => InformationCriterion.Bic(fit, model.BicSize), Best) { IsStrict = true };

    public static TuningRule Aic { get; } = new("aic", (fit, _) => InformationCriterion.Aic(fit), Best);

    public static TuningRule Aicc { get; } =
        new("aicc", (fit, model) => InformationCriterion.Aicc(fit, model.Design.SampleSize), Best) { Title = "AICc" };

    public static TuningRule Gcv { get; } = new("gcv", (fit, _) => fit.Gcv, Best);

    public static TuningRule Cv { get; } = new("cv", null, Best);

    public static TuningRule CvOneError { get; } =
        new("cv_1se", null, WithinOneError) { Qualifier = " within one standard error" };

    public static TuningRule[] ByLikelihood { get; } = [Ebic, Bic, Aic, Aicc];

    public static TuningRule[] ByFolds { get; } = [Cv, CvOneError];

    /// <summary>Of an information criterion, as it is named in a sentence.</summary>
    public string Title { get; init; } = Name.ToUpperInvariant();

    /// <summary>Whether its score is a penalized deviance, whose differences give the sets their weights.</summary>
    public bool WeighsModels => ByLikelihood.Contains(this);

    /// <summary>Whether it aims at the true set, and so drops weak effects that would help to predict.</summary>
    public bool IsStrict { get; init; }

    /// <summary>What follows the criterion's title, in a sentence about the choice.</summary>
    public string Qualifier { get; init; } = "";

    public bool CrossValidates => Formula is null;

    /// <summary>The first with the lowest score.</summary>
    public static int Best(Candidate[] candidates)
    {
        int best = -1;
        foreach ((int i, Candidate candidate) in candidates.Index())
        {
            if (double.IsFinite(candidate.Score) && (best < 0 || candidate.Score < candidates[best].Score))
                best = i;
        }
        return best;
    }

    /// <summary>The first within one standard error of the best, which on a path has the largest lambda.</summary>
    public static int WithinOneError(Candidate[] candidates) =>
        Best(candidates) is int best and >= 0
            ? Array.FindIndex(candidates, other => other.Score <= candidates[best].Score + candidates[best].Error)
            : -1;
}
