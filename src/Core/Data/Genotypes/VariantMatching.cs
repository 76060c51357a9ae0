using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Genotypes;

/// <summary>Finds a fit's variants in a file that may order them differently, or count the other allele.</summary>
internal static class VariantMatching
{
    /// <summary>The table with a column for each variant. A missing genotype becomes the fit's mean.</summary>
    /// <param name="table">The new rows.</param>
    /// <param name="file">Without one, the table must have those columns already.</param>
    /// <param name="fitted">Null if the fit had no file.</param>
    public static Table AddTo(Table table, BedFile? file, FittedVariant[]? fitted)
    {
        if (file is null)
        {
            return fitted?.FirstOrDefault(known => !table.Contains(known.Name)) is { } needed
                ? throw new InputException($"The model uses the variant '{needed.Name}'. Set 'x' to a .bed file.")
                : table;
        }
        if (fitted is null)
            throw new InputException("The model was not fitted to a .bed file, so its alleles are unknown.");
        int[] samples = SampleMatching.Of(RowSelection.All(table), file);
        HashSet<string> ids = [.. fitted.Select(known => known.Variant.Id).Where(id => id != Variant.NoId)];
        HashSet<(string, long)> places = [.. fitted.Select(known => known.Variant.Place)];
        IEnumerable<int> lines = Enumerable.Range(0, file.Variants.Length);
        var byId = lines.Where(j => ids.Contains(file.Variants[j].Id)).ToLookup(j => file.Variants[j].Id);
        var byPlace = lines.Where(j => places.Contains(file.Variants[j].Place)).ToLookup(j => file.Variants[j].Place);

        // An id outlasts a new build of the genome, so the place decides only where an id is lacking.
        int[] LinesOf(Variant variant)
        {
            bool LacksId(int line) => variant.Id == Variant.NoId || file.Variants[line].Id == Variant.NoId;
            return byId.Contains(variant.Id) ? [.. byId[variant.Id]] : [.. byPlace[variant.Place].Where(LacksId)];
        }
        int[][] found = Array.ConvertAll(fitted, known => LinesOf(known.Variant));
        string[] absent = [.. fitted.Where((_, k) => found[k].Length == 0).Select(known => known.Name)];
        if (absent.Length > 0)
            throw new InputException($"'{file.VariantsPath}' lacks the variants {InputException.List(absent)}.");
        Column ColumnOf(int k) => new VariantColumn(file, samples, Choose(file, fitted[k], found[k]));
        return table.With(fitted.Select((known, k) => (known.Name, ColumnOf(k))));
    }

    private static Dosage Choose(BedFile file, FittedVariant known, int[] lines)
    {
        Variant variant = known.Variant;
        Variant swapped = variant.Swapped();
        int[] fitting = Array.FindAll(lines, j =>
            variant.HasAllelesOf(file.Variants[j]) || swapped.HasAllelesOf(file.Variants[j])
        );
        if (fitting.Length == 0)
        {
            Variant other = file.Variants[lines[0]];
            throw new InputException(
                $"'{known.Name}' has the alleles {variant.Counted}/{variant.Other} in the model, but "
                    + $"{other.Counted}/{other.Other} in '{file.VariantsPath}'. Are the files on the same strand?"
            );
        }

        // Of several lines, the fit's own is best. A file that lacks it may still have the variant at its place.
        if (Array.FindAll(fitting, j => file.Variants[j] == variant) is [_, ..] same)
            fitting = same;
        else if (Array.FindAll(fitting, j => file.Variants[j].Place == variant.Place) is [_, ..] placed)
            fitting = placed;
        else if (fitting.Length > 1 || !known.HasOwnId)
            throw new InputException($"'{known.Name}' shares its id, and '{file.VariantsPath}' lacks it at its place.");
        int line = fitting[Math.Min(known.Repeat, fitting.Length - 1)];
        return new Dosage(line, known.Mean, CountsSecond: !variant.HasAllelesOf(file.Variants[line]));
    }
}
