using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Genotypes;

/// <summary>A variant of a .bed file as a column of a table.</summary>
/// <param name="File">The genotypes.</param>
/// <param name="Samples">The sample of each of the table's rows, or -1. A table's variants share it.</param>
/// <param name="Dosage">Which variant, and how it is counted.</param>
/// <param name="Repeat">The number of earlier lines of the .bim that are the same.</param>
internal sealed record VariantColumn(BedFile File, int[] Samples, Dosage Dosage, int Repeat = 0)
    : StoredColumn(Samples.Length)
{
    /// <summary>Some rows of variants from one table.</summary>
    public static GenotypeMatrix MatrixOf(VariantColumn[] columns, int[] rows) =>
        new(
            columns[0].File,
            Array.ConvertAll(columns, column => column.Dosage),
            RowSelection.Gather<int>(columns[0].Samples, rows)
        );

    public override double[] Expand(int[] rows)
    {
        double[] values = [];
        MatrixOf([this], rows).Read(0, 0, rows.Length, ref values);
        return values;
    }

    public override (bool HasGaps, double Least, double Most) Scan() => (Samples.Contains(-1), 0, 2);

    public override int[] Gaps(int[] rows) => Array.FindAll(rows, row => Samples[row] < 0);

    public FittedVariant Describe(string name) => new(name, File.Variants[Dosage.Variant], Dosage.Missing, Repeat);
}
