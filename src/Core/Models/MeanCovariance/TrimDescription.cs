using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>What a trimmed fit says about the subjects that it lacks.</summary>
/// <param name="all">The design with every subject.</param>
/// <param name="outliers">The codes of those left out.</param>
/// <param name="converged">Whether the search for them converged.</param>
/// <param name="workers">The fit's threads.</param>
internal sealed class TrimDescription(Design all, int[] outliers, bool converged, Workers workers)
{
    private const int MostNamed = 50;
    private const double LargeShare = 0.2;

    private readonly int subjects = all.Id!.Count;

    public FittedModel AddTo(FittedModel fit)
    {
        string[] labels = all.Id!.Groups.Labels();
        var trimmed = new TrimDetails(Array.ConvertAll(outliers, code => labels[code]), all.Rows - fit.Design.Rows);
        return (fit with { Details = fit.Details with { Trimmed = trimmed } })
            .WithNote(Naming(trimmed))
            .WithWarning(AboutShare())
            .WithWarning(AboutLostLevels(fit.Design))
            .WithWarning(converged ? null : "The search for outliers did not converge, so 'trimmed' may be wrong.");
    }

    private string Naming(TrimDetails trimmed)
    {
        if (outliers.Length == 0)
            return "No subject was trimmed.";
        string names = string.Join(", ", trimmed.Subjects.Take(MostNamed).Select(label => $"'{label}'"));
        string more = outliers.Length > MostNamed ? $" and {outliers.Length - MostNamed} more in 'trimmed'" : "";
        return $"Trimmed {outliers.Length} of {subjects} subjects, with {trimmed.Rows} of {all.Rows} rows: "
            + $"{names}{more}. All results are those of the other subjects, and do not allow for the trimming.";
    }

    private string? AboutShare() =>
        outliers.Length > LargeShare * subjects
            ? $"'trim' left out {outliers.Length} of {subjects} subjects. So many may be a group that the formula "
                + "lacks, or a sign of heavier tails than 'df' allows."
            : null;

    private string? AboutLostLevels(Design kept)
    {
        if (outliers.Length == 0)
            return null;
        double[] RootRanks(Design design) =>
            TermWeights.Plain(design, design.Standardize(Scaling.Terms, new RowWeights(null, design.Rows), workers));
        double[] before = RootRanks(all);
        double[] after = RootRanks(kept);
        string[] lost = [.. all.Terms.Where((_, k) => after[k] != before[k]).Select(term => term.Name)];
        return lost.Length == 0
            ? null
            : $"Some levels or values of {InputException.List(lost)} occur only in trimmed subjects. "
                + "Their effects are not estimated, so do not predict for them.";
    }
}
