namespace MixedLasso.Tests;

/// <summary>A .bed, .bim and .fam in a temporary folder.</summary>
internal sealed class PlinkFiles : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    /// <param name="counts">For each variant and sample, the copies of the first allele, or NaN.</param>
    /// <param name="variants">The lines of the .bim. By default rs0, rs1... with the alleles A and G.</param>
    /// <param name="samples">The first two fields of the .fam. By default s0, s1... in one family.</param>
    public PlinkFiles(double[][] counts, IEnumerable<string>? variants = null, IEnumerable<string>? samples = null)
    {
        static int Code(double count) => double.IsNaN(count) ? 1 : (int)(count == 2 ? 0 : 3 - count);
        static byte Packed(double[] four) => (byte)four.Select((count, i) => Code(count) << (2 * i)).Sum();
        File.WriteAllBytes(Bed, [0x6c, 0x1b, 1, .. counts.SelectMany(variant => variant.Chunk(4).Select(Packed))]);
        File.WriteAllLines(Bim, variants ?? counts.Select((_, j) => $"1\trs{j}\t0\t{100 + j}\tA\tG"));
        File.WriteAllLines(Fam, (samples ?? counts[0].Select((_, i) => $"f s{i}")).Select(ids => $"{ids} 0 0 1 -9"));
    }

    public string Bed => Path.Combine(folder.FullName, "study.bed");

    public string Bim => Path.ChangeExtension(Bed, ".bim");

    public string Fam => Path.ChangeExtension(Bed, ".fam");

    /// <summary>Genotypes of which about one in twenty is missing.</summary>
    public static double[][] Draw(int variants, int samples, int seed)
    {
        var source = new Random(seed);
        double Count() => source.Next(20) == 0 ? double.NaN : source.Next(3) / 2 + source.Next(3) / 2;
        return [.. Enumerable.Range(0, variants).Select(_ => Array.ConvertAll(new int[samples], _ => Count()))];
    }

    public void Dispose() => folder.Delete(recursive: true);
}
