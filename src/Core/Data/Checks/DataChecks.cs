using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Checks;

/// <summary>What a user should hear about the data of a design, whatever the model.</summary>
internal sealed class DataChecks
{
    private readonly Design design;
    private readonly HostColumns host;
    private readonly ColumnScan[] inputs;
    private readonly OrderedDictionary<string, int> dropped = [];

    public DataChecks(Design design, DesignRequest request, Workers workers)
    {
        this.design = design;
        host = request.Host;
        inputs =
        [
            .. design.Used.Scans.Where(scan => !host.Coded.Contains(scan.Name)),
            .. ColumnScan.Of(design.Data.Table, host.Sources, workers),
        ];
        CountDropped();
        string[] warnings =
        [
            .. host
                .Warnings.Concat(design.Used.Warnings)
                .Append(AboutTotals())
                .Append(request.AssumesNormal ? AboutBinaryResponse() : null)
                .Append(request.SplitsFrequencies ? AboutFrequencies(request.Binomial) : null)
                .Concat(AboutLabels())
                .Concat(AboutCodes())
                .Concat(AboutSwept())
                .Concat(design.Random.Select(random => FixedAndRandom.Warning(design, random)))
                .OfType<string>()
                .Distinct(),
        ];
        Findings = new(warnings, dropped);
    }

    public DataFindings Findings { get; }

    private void CountDropped()
    {
        HashSet<int> unexplained = [.. design.Used.Incomplete];
        void Count(ColumnScan scan, int[] rows)
        {
            if (scan.Gaps(rows) is not { Length: > 0 } gaps)
                return;
            dropped.TryAdd(scan.Label, gaps.Length);
            unexplained.ExceptWith(gaps);
        }
        foreach (ColumnScan scan in inputs.Where(scan => scan.HasGaps))
            Count(scan, design.Used.Incomplete);

        // In R an expression such as log(x) can be missing where its variables are not.
        foreach (ColumnScan scan in design.Used.Scans.Where(scan => scan.HasGaps && unexplained.Count > 0))
            Count(scan, [.. unexplained.Order()]);
    }

    private string? AboutBinaryResponse() =>
        design.Response.Span.ContainsAnyExcept(0.0, 1.0)
            ? null
            : $"The response '{design.ResponseName}' is always 0 or 1, but no 'family' is set, so it is taken as "
                + "normal. Set 'family' to 'binomial', or to 'gaussian' if a linear probability model is meant.";

    // A cell of a frequency table holds only equal responses, so a half of the cells is no random half of the data.
    private string? AboutFrequencies(bool isBinomial)
    {
        bool areTrials = isBinomial && (design.Trials is not null || design.Response.Span.ContainsAnyExcept(0.0, 1.0));
        if (areTrials || Nesting.All(design).Length > 0 || design.Weights is not { } weights)
            return null;
        return weights.Max() > weights.Min() && Array.TrueForAll(weights, double.IsInteger)
            ? "The 'weights' look like frequencies, but folds and halves take whole rows, so they are no random "
                + "samples and their results mislead. Repeat each row as often as its weight, and give no weights."
            : null;
    }

    private string? AboutTotals()
    {
        SummaryRow? totals = SummaryRow.Find(design.Data.Table, inputs.Select(scan => scan.Name));
        if (totals is null || Array.BinarySearch(design.Data.Rows, totals.Row) < 0)
            return null;
        string[] labels = [.. totals.Columns.Select(name => new ColumnReference(name).Label).Distinct()];
        return (totals with { Columns = labels }).Describe($"Row {totals.Row + 1}")
            + " Remove it, unless it is an observation.";
    }

    private IEnumerable<string?> AboutLabels()
    {
        foreach (ColumnScan scan in inputs.Where(scan => scan.Column is FactorColumn))
        {
            FactorColumn factor = ((FactorColumn)design.Data[scan.Name]).DistinctLevels();
            yield return LabelChecks.NearDuplicates(scan.Label, factor);
            if (dropped.TryGetValue(scan.Label, out int missing))
                yield return LabelChecks.MissingMayBeLabel(scan.Label, factor, missing);
        }
    }

    private IEnumerable<string> AboutCodes()
    {
        var measures = new Lazy<HashSet<string>>(Measures);
        return inputs
            .Select(scan => (scan, found: SuspectCodes.Find(scan, design.Data.Rows)))
            .Where(column => column.found is not null && measures.Value.Contains(column.scan.Name))
            .DistinctBy(column => column.scan.Label)
            .GroupBy(column => column.found!.Value.Code)
            .Select(columns =>
            {
                int cells = columns.Sum(column => column.found!.Value.Count);
                string names = InputException.List(columns.Select(column => column.scan.Label));
                string times = cells == 1 ? "once" : $"{cells} times";
                return $"The value {NumericColumn.Label(columns.Key)} occurs {times} in {names}, "
                    + "far outside the other values. "
                    + "If it stands for a missing value, make it one, or set 'na_values' when reading the file.";
            });
    }

    /// <summary>The columns that enter as numbers. In an id, strata() or factor(), 999 is only a label.</summary>
    private HashSet<string> Measures()
    {
        IEnumerable<Expression> labels = Nesting
            .All(design)
            .SelectMany(clusters => clusters.Groups.Variables)
            .Concat(design.FollowUp?.Groups?.Variables ?? [])
            .Concat(Variables().Where(variable => variable.Levels is not null))
            .Select(variable => variable.Expression)
            .Where(variable => !variable.IsCondition);
        HashSet<string> measures = [.. inputs.Select(scan => scan.Name)];
        measures.ExceptWith(labels.SelectMany(label => label.Columns));
        IEnumerable<VariableCoding> numbers = Variables().Where(v => v.Levels is null || v.Expression.IsCondition);
        measures.UnionWith(numbers.SelectMany(variable => variable.Expression.Columns));
        return measures;
    }

    private IEnumerable<VariableCoding> Variables() =>
        design
            .Codings.Concat(design.Random.SelectMany(random => random.Codings))
            .Concat(design.Zeros?.Design.Codings ?? [])
            .Concat(design.Variance?.Codings ?? [])
            .SelectMany(term => term.Variables);

    private IEnumerable<string> AboutSwept()
    {
        bool grouped = design.Subjects is not null;
        bool IsSwept(ColumnScan scan) =>
            !design.Used.Named.Contains(scan.Name) && !host.Written.Contains(scan.Label);
        ColumnScan[] padded = Array.FindAll(inputs, scan =>
            scan.Column is NumericColumn { PaddedExample: not null } && IsSwept(scan)
        );
        if (padded is [{ Column: NumericColumn first }, ..])
        {
            yield return $"The dot takes {InputException.List(padded.Select(scan => scan.Label))} as numbers, but "
                + $"the file has codes such as {first.PaddedExample} there. If they are categories, name them in "
                + "'text_columns'. If they are numbers, name them in the formula.";
        }
        foreach (ColumnScan scan in inputs.Where(scan => SweptColumns.IsRowIndex(scan, grouped) && IsSwept(scan)))
        {
            yield return $"'{scan.Label}' looks like the row numbers, and is taken as a candidate. "
                + "Remove it, or name it in the formula to keep it.";
        }
    }
}
