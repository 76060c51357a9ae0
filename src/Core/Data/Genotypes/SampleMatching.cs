using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Genotypes;

/// <summary>
/// Finds each row's sample in a .fam by the columns that PLINK's own tables have. The model's groups will not do:
/// families or sites that are numbered from 1 would match samples that are numbered so too.
/// </summary>
internal static class SampleMatching
{
    private const string Id = "IID";
    private const string Family = "FID";

    /// <summary>The columns that name a row's sample.</summary>
    public static string[] Keys(Table table, BedFile file) =>
        !table.Contains(Id)
            ? throw new InputException(
                $"The data needs a column '{Id}' with each row's sample, as the second field of '{file.SamplesPath}' "
                    + "spells it. Rows are never matched by position. If the subjects are the samples, copy their ids."
            )
        : table.Contains(Family) ? [Family, Id]
        : [Id];

    /// <summary>Each row's position in the .fam, or -1 where a label is missing.</summary>
    public static int[] Of(RowSelection data, BedFile file)
    {
        bool byFamily = Keys(data.Table, file).Length > 1;
        string?[] ids = AsInFile(data, Id, file.Samples.Select(sample => sample.Id));
        string?[] families = byFamily
            ? AsInFile(data, Family, file.Samples.Select(sample => sample.Family))
            : Array.ConvertAll(ids, _ => "");
        ILookup<(string, string), int> positions = Enumerable
            .Range(0, file.Samples.Length)
            .ToLookup(i => (byFamily ? file.Samples[i].Family : "", file.Samples[i].Id));

        var samples = new int[data.Count];
        List<string> absent = [];
        for (int row = 0; row < samples.Length; row++)
        {
            samples[row] = -1;
            if (ids[row] is not { } id || families[row] is not { } family)
                continue;
            IEnumerable<int> found = positions[(family, id)];
            string Label() => byFamily ? $"{family} {id}" : id;
            if (found.Skip(1).Any())
            {
                throw new InputException(
                    $"'{file.SamplesPath}' has the sample '{Label()}' more than once."
                        + (byFamily ? "" : $" If they are of different families, give the data a column '{Family}'.")
                );
            }
            samples[row] = found.FirstOrDefault(-1);
            if (samples[row] < 0)
                absent.Add(Label());
        }
        return absent.Count == 0
            ? samples
            : throw new InputException(
                $"'{file.SamplesPath}' lacks these samples of the data, by {(byFamily ? $"'{Family}' and " : "")}"
                    + $"'{Id}': {InputException.List(absent.Distinct())}. Correct the labels, or leave their rows out."
            );
    }

    /// <summary>Each row's label, in the file's spelling if the file has it.</summary>
    private static string?[] AsInFile(RowSelection data, string column, IEnumerable<string> labels)
    {
        string[] known = [.. labels.Distinct()];
        Column cells = data[column];
        if (cells is NumericColumn { Spelling: null } numbers)
            RequireExact(column, numbers, known);
        FactorColumn given = cells.Spelling?.Value ?? new ColumnReference(column).Categories(data);
        int[] positions = LevelMatching.Positions(given, known, knownAreNumbers: false);
        return Array.ConvertAll(given.Codes, code => code < 0 ? null
            : positions[code] < 0 ? given.Levels[code]
            : known[positions[code]]);
    }

    private static void RequireExact(string column, NumericColumn numbers, string[] known)
    {
        (_, double least, double most) = ColumnScan.Extremes(numbers.Values.Span);
        if (Math.Max(-least, most) >= 1L << 53)
            throw new InputException($"'{column}' holds numbers beyond 2^53, which may be rounded. Read it as text.");
        if (LevelMatching.SameNumber(known) is { } alike)
        {
            throw new InputException(
                $"The labels {InputException.List(alike)} of the .fam are the same number. Give '{column}' as text."
            );
        }
    }
}
