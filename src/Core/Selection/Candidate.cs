namespace MixedLasso.Selection;

/// <summary>A fit that a search proposed, with its score. Lower is better, and NaN is out of the running.</summary>
internal sealed record Candidate(Estimate Fit, double Score)
{
    /// <summary>The score's standard error, where the criterion has one.</summary>
    public double? Error { get; init; }

    public Candidate Excluded => this with { Score = double.NaN };
}

/// <summary>Scores the fits of one model.</summary>
internal interface ICriterion
{
    /// <summary>As it is named in a sentence.</summary>
    string Title { get; }

    /// <summary>False for held-out errors, which exist only at the path's lambdas.</summary>
    bool ScoresAnySet { get; }

    /// <param name="fit">The fit to score.</param>
    /// <param name="point">Its place on the path, if it has one.</param>
    Candidate Score(Estimate fit, int? point = null);
}

/// <summary>Proposes sets of terms. It is given the criterion, so that the scores so far can guide it.</summary>
internal interface ISearch
{
    IEnumerable<Candidate> Propose(ICriterion criterion);
}
