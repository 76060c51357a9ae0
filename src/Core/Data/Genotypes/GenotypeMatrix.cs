using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Genotypes;

/// <summary>How the codes of one variant become numbers.</summary>
/// <param name="Variant">Its position in the file.</param>
/// <param name="Missing">The number for a missing genotype.</param>
/// <param name="CountsSecond">Whether the file's second allele is counted, and not its first.</param>
internal readonly record struct Dosage(int Variant, double Missing, bool CountsSecond = false)
{
    public Vector256<double> ByCode =>
        CountsSecond ? Vector256.Create(0, Missing, 1, 2) : Vector256.Create(2, Missing, 1, 0);
}

/// <summary>Allele counts, read from a .bed file where it lies. Several rows may share a sample.</summary>
/// <param name="file">The genotypes.</param>
/// <param name="columns">The variants.</param>
/// <param name="samples">Each row's. Only the rows of a prediction may have -1, for a missing one.</param>
internal sealed class GenotypeMatrix(BedFile file, Dosage[] columns, int[] samples)
    : CompactMatrix(samples.Length, columns.Length)
{
    /// <summary>The sum over samples of a number for each one's code, times its entry of a vector.</summary>
    /// <param name="codes">Of one variant.</param>
    /// <param name="byCode">The four numbers.</param>
    /// <param name="bySample">Four entries for each byte of the codes.</param>
    public static double Sum(ReadOnlySpan<byte> codes, Vector256<double> byCode, double[] bySample)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(bySample.Length, 4 * codes.Length);

        // Half a byte picks the numbers of two samples.
        Span<Vector128<double>> pairs = stackalloc Vector128<double>[16];
        for (int bits = 0; bits < pairs.Length; bits++)
            pairs[bits] = Vector128.Create(byCode[bits & 3], byCode[bits >> 2]);
        ref Vector128<double> table = ref MemoryMarshal.GetReference(pairs);
        ref double vector = ref MemoryMarshal.GetArrayDataReference(bySample);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector128<double> Add(Vector128<double> sum, Vector128<double> pair, ref double vector, nuint at) =>
            Vector128.MultiplyAddEstimate(pair, Vector128.LoadUnsafe(ref vector, at), sum);

        // Four sums hide the latency of the multiply-add.
        Vector128<double> a = default;
        Vector128<double> b = default;
        Vector128<double> c = default;
        Vector128<double> d = default;
        for (int i = 0; i + 1 < codes.Length; i += 2)
        {
            nuint first = codes[i];
            nuint second = codes[i + 1];
            a = Add(a, Unsafe.Add(ref table, first & 15), ref vector, 0);
            b = Add(b, Unsafe.Add(ref table, first >> 4), ref vector, 2);
            c = Add(c, Unsafe.Add(ref table, second & 15), ref vector, 4);
            d = Add(d, Unsafe.Add(ref table, second >> 4), ref vector, 6);
            vector = ref Unsafe.Add(ref vector, 8);
        }
        if (codes.Length % 2 == 1)
        {
            a = Add(a, pairs[codes[^1] & 15], ref vector, 0);
            b = Add(b, pairs[codes[^1] >> 4], ref vector, 2);
        }
        return Vector128.Sum(a + b + (c + d));
    }

    public override void Gather(int column, ReadOnlySpan<int> rows, Span<double> target)
    {
        ReadOnlySpan<byte> codes = file.Codes(columns[column].Variant);
        Span<double> byCode = stackalloc double[4];
        columns[column].ByCode.CopyTo(byCode);
        for (int i = 0; i < rows.Length; i++)
            target[i] = ValueOf(samples[rows[i]], codes, byCode);
    }

    public override ColumnProduct Correlate(double[] vector) => Sums(vector, squared: false);

    public override ColumnProduct Squares(double[] weights) => Sums(weights, squared: true);

    public override IDesignMatrix ViewRows(int[] rows) =>
        new GenotypeMatrix(file, columns, RowSelection.Gather<int>(samples, rows));

    public override RowCodes? CodesOf(int column) => new(samples);

    protected override void Decode(int column, int firstRow, Span<double> target)
    {
        ReadOnlySpan<byte> codes = file.Codes(columns[column].Variant);
        ReadOnlySpan<int> piece = samples.AsSpan(firstRow, target.Length);
        Span<double> byCode = stackalloc double[4];
        columns[column].ByCode.CopyTo(byCode);
        for (int i = 0; i < piece.Length; i++)
            target[i] = ValueOf(piece[i], codes, byCode);
    }

    private static double ValueOf(int sample, ReadOnlySpan<byte> codes, ReadOnlySpan<double> byCode) =>
        sample < 0 ? double.NaN : byCode[(codes[sample >> 2] >> (2 * (sample & 3))) & 3];

    // A sample's rows are summed first, so repeated visits add nothing to the cost of a column.
    private ColumnProduct Sums(double[] vector, bool squared)
    {
        var bySample = new double[4 * file.BytesPerVariant];
        for (int row = 0; row < samples.Length; row++)
            bySample[samples[row]] += vector[row];
        return (column, centre) =>
        {
            Vector256<double> centred = columns[column].ByCode - Vector256.Create(centre);
            return Sum(file.Codes(columns[column].Variant), squared ? centred * centred : centred, bySample);
        };
    }
}
