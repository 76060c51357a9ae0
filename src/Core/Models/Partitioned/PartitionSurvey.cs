using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Data.Unicode;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>
/// A first look at one partition. Its examples are a few rows that decide how the formula is coded: one for each level
/// of a factor, and those that place the knots of a smooth. The examples of several partitions' examples do the same
/// for all of them.
/// </summary>
/// <param name="Examples">Rows of the table, ascending.</param>
/// <param name="Subjects">The labels of the groups.</param>
/// <param name="Rows">The number that a fit can use.</param>
internal sealed record PartitionSurvey(int[] Examples, string[] Subjects, int Rows)
{
    // Enough for a typical value of each column.
    private const int SpacedRows = 32;

    public static PartitionSurvey Of(Table table, DesignRequest request, Workers workers)
    {
        var terms = new ModelTerms(table, request);
        terms.Formula.RequireNothingToLearn("with partitioned data");
        if (terms.Random.DistinctBy(term => term.GroupKey).ToArray() is not [{ Group: var group }])
            throw new InputException("Partitioned data need a formula with one grouping factor, as in (1 | id).");
        MissingRule rule = terms.MissingRule;
        var usable = new UsableRows(terms.Table, terms.Used, rule, null, terms.Weights, workers, mayBeNone: true);
        RowSelection data = usable.Data;

        // If no partition has a usable row, this one lets the design say why.
        if (data.Count == 0)
            return new(table.Rows > 0 ? [0] : [], [], 0);

        Clusters groups = Grouping.Of(group, data);
        SortedSet<int> positions = [.. FirstOfEach<int>(groups.Codes, 2)];
        positions.UnionWith(Enumerable.Range(0, SpacedRows).Select(k => (int)((long)k * data.Count / SpacedRows)));
        foreach (Expression variable in terms.Variables.Distinct())
        {
            if (variable is Smooth { IsPenalized: true })
                throw new InputException($"Partitioned data do not take the penalized {variable.Label}.");
            if (variable is Smooth)
            {
                double[] values = variable.Numbers(data).ToArray();
                positions.UnionWith([Array.IndexOf(values, values.Min()), Array.IndexOf(values, values.Max())]);
                positions.UnionWith(FirstOfEach<double>(values, Smooth.MostCounted));
            }
            else if (variable.IsFactor(data))
            {
                positions.UnionWith(FirstOfEach<int>(variable.Categories(data).Codes, Limits.PartitionedColumns + 2));
            }
        }

        // The design checks each reference level, even that of a factor inside another expression.
        foreach (Categorical factor in terms.Formula.Parts.OfType<Categorical>().Where(f => f.Reference is not null))
            positions.UnionWith(factor.Categories(data).Codes.IndexOf(0) is int row and >= 0 ? [row] : []);
        string[] subjects = Array.ConvertAll(groups.Groups.Labels(), UnicodeForms.Decomposed);
        return new(RowSelection.Gather<int>(data.Rows, [.. positions]), subjects, data.Count);
    }

    private static List<int> FirstOfEach<T>(ReadOnlySpan<T> values, int most)
    {
        HashSet<T> seen = [];
        List<int> firsts = [];
        for (int row = 0; row < values.Length && firsts.Count < most; row++)
        {
            if (seen.Add(values[row]))
                firsts.Add(row);
        }
        return firsts;
    }
}
