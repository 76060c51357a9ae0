namespace MixedLasso.Data.Genotypes;

/// <summary>A PLINK 1 .bed file, mapped from disk, with the variants of its .bim and the samples of its .fam.</summary>
internal sealed class BedFile : IDisposable
{
    private const int HeaderBytes = 3;
    private const string Remedy = "Write it again with plink --make-bed.";

    private readonly MappedFile bytes;

    public BedFile(string path)
    {
        if (!path.EndsWith(".bed", StringComparison.OrdinalIgnoreCase))
            throw new InputException($"As a path, 'x' must name a PLINK file that ends in .bed, not '{path}'.");
        string[] files = Files(path);
        Path = path;
        VariantsPath = files[1];
        SamplesPath = files[2];
        bytes = new MappedFile(path);
        try
        {
            RequireHeader();
            Variants = PlinkText.Variants(VariantsPath);
            Samples = PlinkText.Samples(SamplesPath);
            RequireSize();
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }

    public string Path { get; }

    public string VariantsPath { get; }

    public string SamplesPath { get; }

    public Variant[] Variants { get; }

    public (string Family, string Id)[] Samples { get; }

    public int BytesPerVariant => (Samples.Length + 3) / 4;

    /// <summary>The paths of a .bed, its .bim and its .fam, or none for null.</summary>
    public static string[] Files(string? path) =>
        path is null
            ? []
            : [path, System.IO.Path.ChangeExtension(path, ".bim"), System.IO.Path.ChangeExtension(path, ".fam")];

    /// <summary>
    /// Two bits for each sample, from the low end of a byte: 0 for two copies of the first allele, 1 for a missing
    /// genotype, 2 for one copy and 3 for none.
    /// </summary>
    public ReadOnlySpan<byte> Codes(int variant) =>
        bytes.Slice(HeaderBytes + (long)variant * BytesPerVariant, BytesPerVariant);

    public void Dispose() => bytes.Dispose();

    private void RequireHeader()
    {
        string? fault = bytes.Slice(0, (int)Math.Min(HeaderBytes, bytes.Length)) switch
        {
            [0x6c, 0x1b, 1] => null,
            [0x6c, 0x1b, 0] => $"is stored by sample, and not by variant. {Remedy}",
            [0x6c, 0x1b, _] => $"is not in the format of PLINK 1. {Remedy}",
            _ => "is not a PLINK .bed file: it does not start with that format's magic number.",
        };
        if (fault is not null)
            throw new InputException($"'{Path}' {fault}");
    }

    private void RequireSize()
    {
        const int CheckedVariants = 1000;
        long expected = HeaderBytes + (long)Variants.Length * BytesPerVariant;
        if (bytes.Length != expected)
        {
            throw new InputException(
                $"'{Path}' has {bytes.Length:N0} bytes, but the {Variants.Length:N0} variants of its .bim and the "
                    + $"{Samples.Length:N0} samples of its .fam need {expected:N0}. The files do not belong together."
            );
        }

        // A .fam that lost a line may leave the size as it was. The bits after the last sample are then not zero.
        int usedBits = 2 * (Samples.Length % 4);
        for (int variant = 0; usedBits > 0 && variant < Math.Min(Variants.Length, CheckedVariants); variant++)
        {
            if (Codes(variant)[^1] >> usedBits != 0)
            {
                throw new InputException(
                    $"'{Path}' has genotypes beyond the {Samples.Length:N0} samples of its .fam, which may have lost "
                        + "a line. If that list is right, write the files again with plink --make-bed."
                );
            }
        }
    }
}
