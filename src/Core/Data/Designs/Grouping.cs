using System.Text.Json.Serialization;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>The groups of a grouping factor, which may combine several variables. Part of the saved model.</summary>
/// <param name="Variables">The variables, with their levels.</param>
/// <param name="Combinations">
/// Each group's level of each variable, or null when the groups are the levels of the only one.
/// </param>
internal sealed record Grouping(VariableCoding[] Variables, int[][]? Combinations = null)
{
    [JsonIgnore]
    public string Name => new TermCoding(Variables).Label;

    [JsonIgnore]
    public int Count => Combinations?.Length ?? Variables[0].Levels!.Length;

    /// <summary>Finds the groups that occur, and each row's group.</summary>
    public static Clusters Of(Expression[] variables, RowSelection data)
    {
        FactorColumn[] factors = Array.ConvertAll(variables, variable => variable.Categories(data).DistinctLevels());
        foreach ((Expression variable, FactorColumn factor) in variables.Zip(factors))
        {
            if (Array.IndexOf(factor.Codes, -1) is int row and >= 0)
                throw new InputException($"'{variable.Label}' is not a number in {data.Describe(row)}.");
        }
        VariableCoding[] codings =
        [
            .. variables.Zip(factors, (v, f) => new VariableCoding(v, f.Levels, f.FromNumbers)),
        ];
        if (factors.Length == 1)
            return new Clusters(new Grouping(codings), factors[0].Codes, factors[0].Levels.Length);

        var seen = new SortedSet<int[]>(
            Enumerable.Range(0, data.Count).Select(row => Array.ConvertAll(factors, factor => factor.Codes[row])),
            Lexical
        );
        var grouping = new Grouping(codings, [.. seen]);
        return new Clusters(grouping, grouping.Codes(data), seen.Count);
    }

    public string[] Labels() =>
        Combinations is null
            ? Variables[0].Levels!
            : Array.ConvertAll(Combinations, levels =>
                string.Join(':', Variables.Zip(levels, (v, level) => v.Levels![level]))
            );

    /// <summary>Each row's group, or a negative number when it is missing or new.</summary>
    public int[] Codes(RowSelection data)
    {
        int[][] codes = Array.ConvertAll(Variables, variable => variable.Codes(data));
        return Combinations is null
            ? codes[0]
            :
            [
                .. Enumerable
                    .Range(0, data.Count)
                    .Select(row =>
                        Array.BinarySearch(Combinations, Array.ConvertAll(codes, levels => levels[row]), Lexical)
                    ),
            ];
    }

    private static Comparer<int[]> Lexical { get; } =
        Comparer<int[]>.Create((left, right) => left.AsSpan().SequenceCompareTo(right));
}
