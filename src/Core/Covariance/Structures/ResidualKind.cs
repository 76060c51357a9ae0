using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Structures;

/// <summary>A value of the option 'correlation'.</summary>
/// <param name="Name">As the option spells it.</param>
/// <param name="Title">What follows "with" in a fit's title, or null for independent errors.</param>
/// <param name="Create">Makes it for the sorted rows of a design.</param>
internal sealed record ResidualKind(string Name, string? Title, Func<SubjectRows, Design, IResidualStructure> Create)
{
    /// <summary>Whether it cannot do without the option 'time'.</summary>
    public bool NeedsTime { get; init; }

    /// <summary>Whether it has no meaning for one long series.</summary>
    public bool NeedsSubjects { get; init; }

    /// <summary>Whether REML can take it subject by subject, with differences for its few parameters.</summary>
    public bool SuitsSubjectReml { get; init; }

    /// <inheritdoc cref="DesignRequest.TakesVisits"/>
    public (bool OfText, bool OfNumbers) TakesVisits { get; init; }

    public bool IsCorrelated => Title is not null;

    /// <summary>A fit's title, with what it should say of the errors.</summary>
    public string Extend(string title, Design design) =>
        (Title, design.Variance) switch
        {
            (null, null) => title,
            (null, _) => $"{title}, with unequal variances",
            (_, null) => $"{title}, with {Title}",
            _ => $"{title}, with {Title} and unequal variances",
        };

    /// <summary>With the design's formula for the variance, if it has one.</summary>
    public IResidualStructure CreateWithVariance(SubjectRows rows, Design design) =>
        NeedsSubjects && design.Subjects is null
            ? throw new InputException($"The correlation '{Name}' needs 'id', the name of the column of subjects.")
        : design.Variance is { } formula ? new UnequalVariances(Create(rows, design), rows, formula)
        : Create(rows, design);

    /// <summary>Refuses a random effect of the subjects whose variance this correlation could take over.</summary>
    public void RequireOwnVariation(Design design, Func<RandomDesign, int, bool> isAbsorbed)
    {
        bool IsOfSubjects(RandomDesign factor) =>
            factor.Relatives is null && factor.Clusters.Count == design.Subjects!.Count;
        foreach (RandomDesign factor in design.Random.Where(IsOfSubjects))
        {
            if (factor.Names.Where((_, effect) => isAbsorbed(factor, effect)).FirstOrDefault() is not { } name)
                continue;
            throw new InputException(
                $"The correlation '{Name}' includes the random effect '{name}' of '{factor.Clusters.Name}', so the "
                    + "two cannot be told apart. Remove that effect, and name the subjects in 'id'."
            );
        }
    }
}
