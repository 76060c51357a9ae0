namespace MixedLasso.Summaries;

/// <summary>The wording, order and cut-offs of a printed fit, for R, Python and the command.</summary>
internal static class SummaryLayout
{
    private const int MostRows = 100;
    private const int MostBriefRows = 30;
    private const int LongestFormula = 300;

    public static SummarySection[] Full(SummaryValues fit) =>
        Present([
            Heading(fit),
            Goodness(fit),
            Variances(fit),
            FixedEffects(fit, MostRows),
            .. Vectors(fit),
            Prose([fit.InferenceNote, .. fit.Notes]),
        ]);

    /// <summary>What a fit shows when it is printed without asking for its summary.</summary>
    public static SummarySection[] Brief(SummaryValues fit) =>
        Present([Heading(fit), FixedEffects(fit, MostBriefRows), .. Vectors(fit), Prose(fit.Notes)]);

    private static SummarySection[] Present(SummarySection?[] sections) => [.. sections.OfType<SummarySection>()];

    private static SummarySection? Prose(string?[] paragraphs) =>
        paragraphs.OfType<string>().ToArray() is [_, ..] present ? new() { Paragraphs = present } : null;

    private static SummarySection? Heading(SummaryValues fit)
    {
        // Cut by code points, so that no surrogate pair is split.
        int kept = fit.Formula.EnumerateRunes().Take(LongestFormula).Sum(rune => rune.Utf16SequenceLength);
        string formula = kept < fit.Formula.Length ? fit.Formula[..kept] + " ..." : fit.Formula;
        string groups = string.Concat(fit.Groups.Select(group => $", {group.Count} groups of {group.Name}"));
        return Prose([fit.Title, $"Formula: {formula}", $"Data: {fit.Rows} rows{groups}", fit.Description]);
    }

    private static SummarySection? Goodness(SummaryValues fit)
    {
        List<SummaryLine> lines = [];
        if (fit.Likelihood is { } values)
        {
            string text =
                $"{(values.IsReml ? "REML log" : "Log")}-likelihood {values.LogLikelihood:F2} "
                + $"on {values.Parameters:g4} df, AIC {values.Aic:F2}, BIC {values.Bic:F2}";
            lines.Add(new(text));
        }
        if (fit.Qic is double qic)
            lines.Add(new($"QIC {qic:F2}"));
        if (fit.RSquared is [double marginal, double conditional])
        {
            string text = fit.Intraclass is double intraclass
                ? $"R-squared {marginal:F3} marginal, {conditional:F3} conditional; ICC {intraclass:F3}"
                : $"R-squared {marginal:F3}";
            lines.Add(new(text));
        }
        return lines.Count == 0 ? null : new() { Lines = [.. lines] };
    }

    private static SummarySection? Variances(SummaryValues fit)
    {
        List<SummaryLine> lines = [];
        if (fit.Rho is { } rho)
            lines.Add(new($"{rho.Name}: rho = ", rho.Value));
        if (fit.Theta is { } theta)
            lines.Add(new("Negative binomial size: theta = ", theta));
        ShownTable? table = fit.Variances > 0 ? new(TableKind.Variances, fit.Variances) : null;
        if (table is null && lines.Count == 0)
            return null;
        return new() { Title = "Variances", Table = table, Lines = [.. lines] };
    }

    private static SummarySection FixedEffects(SummaryValues fit, int most) =>
        Listing("Fixed effects", TableKind.Coefficients, fit.Coefficients, most);

    private static IEnumerable<SummarySection> Vectors(SummaryValues fit) =>
        fit.Vectors.Select(vector => Listing(vector.Title, TableKind.Vector, vector.Size, MostRows));

    private static SummarySection Listing(string title, TableKind kind, TableSize size, int most)
    {
        int hidden = size.Rows - most;
        string? more = hidden > 0 && size.Source is not null ? $"... and {hidden} more: see {size.Source}." : null;
        return new() { Title = title, Table = new(kind, Math.Min(size.Rows, most), more) };
    }
}
