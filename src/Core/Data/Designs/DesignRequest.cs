using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Relatedness;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>What a caller says about the design.</summary>
internal sealed record DesignRequest(string Formula)
{
    /// <summary>The column of prior weights.</summary>
    public string? Weights { get; init; }

    /// <summary>A numeric column that is 0 in the rows to leave out. They are not counted as missing.</summary>
    public string? Subset { get; init; }

    /// <summary>Further candidates, named outside the formula so that there can be very many.</summary>
    public string[]? Columns { get; init; }

    /// <summary>The term of each further candidate. Neighbours that share one are selected together.</summary>
    public string[]? ColumnTerms { get; init; }

    /// <summary>A file whose variants are further candidates, after <see cref="Columns"/>.</summary>
    public BedFile? Genotypes { get; init; }

    /// <summary>Whether the solver holds every row of its working set, and not just their cross-products.</summary>
    public bool HoldsRows { get; init; }

    /// <summary>The column of subjects. The next two name those of times and of folds.</summary>
    public string? Id { get; init; }

    public string? Time { get; init; }

    public string? Folds { get; init; }

    /// <summary>Other columns that the model reads, whose missing values also leave a row out.</summary>
    public string[] AlsoUsed { get; init; } = [];

    /// <summary>Whether the response may be two categories, or successes and failures.</summary>
    public bool Binomial { get; init; }

    /// <summary>Whether the response is ordered categories.</summary>
    public bool IsOrdered { get; init; }

    /// <summary>Whether the response is survival times.</summary>
    public bool IsSurvival { get; init; }

    /// <summary>Ordered categories from the lowest, if the caller lists them.</summary>
    public string[]? Categories { get; init; }

    /// <summary>The column that says which responses are only bounds.</summary>
    public string? Censored { get; init; }

    public ZeroRequest? Zeros { get; init; }

    /// <summary>The formula of the log residual variance.</summary>
    public SideFormula? Variance { get; init; }

    public (string Factor, LabelledCells Matrix)[] Relatedness { get; init; } = [];

    /// <summary>Whether a time is only the label of a visit: where it is text, and where it is a number.</summary>
    public (bool OfText, bool OfNumbers) TakesVisits { get; init; }

    /// <summary>Whether the model takes a family, and was given none.</summary>
    public bool AssumesNormal { get; init; }

    /// <summary>Whether the family's weights can be frequencies, and the data are to be split.</summary>
    public bool SplitsFrequencies { get; init; }

    /// <summary>Whether the model takes many independent random slopes, of which it fits a few at a time.</summary>
    public bool SelectsSlopes { get; init; }

    /// <summary>The size of the data, if the table holds only some of its rows as examples.</summary>
    public (int Rows, int Subjects)? Whole { get; init; }

    public HostColumns Host { get; init; } = new();
}
