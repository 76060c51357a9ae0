using System.Runtime.Intrinsics;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Genotypes;

/// <summary>Every variant of a .bed file as a candidate of a fit.</summary>
internal sealed class TrainingGenotypes
{
    private readonly BedFile file;
    private readonly int[] repeats;

    /// <summary>
    /// A name ends in the counted allele, as after plink --recode A, so that a coefficient's sign can be read. A
    /// variant that has no id, or shares one, is named by its place and its alleles.
    /// </summary>
    public TrainingGenotypes(BedFile file)
    {
        this.file = file;
        if (file.Variants.Length > Limits.Columns)
        {
            throw new InputException(
                $"'{file.Path}' has {file.Variants.Length:N0} variants, and the limit is {Limits.Columns:N0}."
            );
        }
        HashSet<string> ids = new(file.Variants.Length);
        HashSet<string> unusable = [Variant.NoId, .. file.Variants.Select(v => v.Id).Where(id => !ids.Add(id))];
        Dictionary<string, int> namesakes = [];
        Dictionary<Variant, int> lines = [];
        Names = new string[file.Variants.Length];
        repeats = new int[Names.Length];
        foreach ((int j, Variant variant) in file.Variants.Index())
        {
            if (!unusable.Contains(variant.Id))
            {
                Names[j] = variant.NameById;
                continue;
            }
            string name = $"{variant.Chromosome}_{variant.Position}_{variant.Other}_{variant.Counted}";
            namesakes[name] = namesakes.GetValueOrDefault(name) + 1;
            Names[j] = namesakes[name] == 1 ? name : $"{name}.{namesakes[name]}";
            repeats[j] = lines.GetValueOrDefault(variant);
            lines[variant] = repeats[j] + 1;
        }
    }

    public string[] Names { get; }

    /// <summary>
    /// The same rows of a table that also has the variants, and what to tell the user. A missing genotype becomes the
    /// mean over the samples of those rows, each counted once.
    /// </summary>
    public (RowSelection Data, string[] Notes) AddTo(RowSelection data, Workers workers)
    {
        int[] samples = [.. Enumerable.Repeat(-1, data.Table.Rows)];
        var isUsed = new double[4 * file.BytesPerVariant];
        foreach ((int row, int sample) in data.Rows.Zip(SampleMatching.Of(data, file)))
        {
            samples[row] = sample;
            isUsed[sample] = 1;
        }
        double used = isUsed.Sum();

        var missing = new double[Names.Length];
        var columns = new Column[Names.Length];
        workers.ForRanges(Names.Length, 256, (double)Names.Length * isUsed.Length, (first, end) =>
        {
            for (int j = first; j < end; j++)
            {
                missing[j] = GenotypeMatrix.Sum(file.Codes(j), Vector256.Create(0.0, 1, 0, 0), isUsed);
                double copies = GenotypeMatrix.Sum(file.Codes(j), new Dosage(j, 0).ByCode, isUsed);
                double mean = copies / Math.Max(1, used - missing[j]);
                columns[j] = new VariantColumn(file, samples, new Dosage(j, mean), repeats[j]);
            }
        });
        return (new RowSelection(data.Table.With(Names.Zip(columns)), data.Rows), [.. Notes(used, missing)]);
    }

    private IEnumerable<string> Notes(double used, double[] missing)
    {
        yield return $"Genotypes of {used:N0} of the file's {file.Samples.Length:N0} samples are used. "
            + "A variant counts the allele that ends its name, which is its first in the .bim.";
        double total = missing.Sum();
        if (total == 0)
            yield break;
        int worst = Array.IndexOf(missing, missing.Max());
        yield return $"Missing genotypes were replaced by their variant's mean: {total:N0} in all, or "
            + $"{100 * total / used / missing.Length:0.###}%. The most in one variant is {missing[worst]:N0}, "
            + $"in '{Names[worst]}'.";
    }
}
