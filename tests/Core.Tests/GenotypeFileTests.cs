using System.Text.Json;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

/// <summary>How a .bed file's variants are named and found again, and what is refused.</summary>
public class GenotypeFileTests
{
    private const int Samples = 30;

    private static readonly double[][] Counts = PlinkFiles.Draw(variants: 6, Samples, seed: 4);
    private static readonly string[] Ids = [.. Enumerable.Range(0, Samples).Select(i => $"s{i}")];
    private static readonly double[] Response = [.. Enumerable.Range(0, Samples).Select(i => Math.Sin(i))];
    private static readonly Table Data = Check.TableOf(("IID", Ids), ("y", Response));

    private static readonly string[] Lines =
    [
        "1 rs1 0 100 A G",
        "1 . 0 2e+02 C T",
        "2 twice 0 300 A C",
        "2 twice 0 400 A C",
        "3 . 0 500 T G",
        "3 . 0 500 T G",
    ];

    [Fact]
    public void CountsWhatPlinkCounts()
    {
        // plink 1.9 wrote these bytes for the genotypes AA, 00, AG, GG and AG.
        using var files = new PlinkFiles([new double[5]]);
        File.WriteAllBytes(files.Bed, [0x6c, 0x1b, 0x01, 0xe4, 0x02]);
        Result fit = Fit(files, Check.TableOf(("IID", Ids[..5]), ("y", Response[..5])));
        double[] coefficients = fit.Arrays["coef"];
        Check.Close([2, 1, 1, 0, 1], fit.Arrays["fitted"].Select(y => (y - coefficients[0]) / coefficients[1]), 1e-10);
        Assert.Contains(fit.Names("notes"), note => note.Contains("mean: 1 in all, or 20%", StringComparison.Ordinal));
    }

    [Fact]
    public void FindsItsVariantsInAFileThatIsOrderedAndCodedDifferently()
    {
        using var files = new PlinkFiles(Counts, Lines);
        Result fit = Fit(files, Data);
        string[] names = ["rs1_A", "1_200_T_C", "2_300_C_A", "2_400_C_A", "3_500_G_T", "3_500_G_T.2"];
        Assert.Equal(names, fit.Names("coef_names")[1..]);

        // Half of the samples, backwards, have other means. The first variant has also moved.
        int[] rows = [.. Enumerable.Range(0, Samples / 2).Reverse()];
        int[] order = [3, 4, 5, 2, 1, 0];
        string Flipped(string line) => $"{line[..^3]}{line[^1]} {line[^3]}".Replace(" 100 ", " 150 ");
        using var other = new PlinkFiles(
            Array.ConvertAll(order, j => Array.ConvertAll(rows, i => 2 - Counts[j][i])),
            order.Select(j => Flipped(Lines[j])),
            rows.Select(i => $"g {Ids[i]}")
        );
        Check.Close(fit.Arrays["fitted"][..rows.Length], Predict(fit, other.Bed, Ids[..rows.Length]), 1e-12);
        Assert.Equal([true, false], Predict(fit, other.Bed, [null, "s1"]).Select(double.IsNaN));
    }

    [Theory]
    [InlineData(0, "1 rs1 0 100 T C", "the alleles A/G in the model, but T/C")]
    [InlineData(0, "1 rs2 0 100 A G", "lacks the variants 'rs1_A'")]
    [InlineData(2, "2 twice 0 350 A C", "'2_300_C_A' shares its id")]
    public void RefusesToPredictFromAnotherVariant(int line, string changed, string message)
    {
        using var files = new PlinkFiles(Counts, Lines);
        using var other = new PlinkFiles(Counts, Lines.Select((text, j) => j == line ? changed : text));
        Check.Refused(message, () => Predict(Fit(files, Data), other.Bed, Ids));
    }

    [Fact]
    public void AModelAndItsNewDataNeedTheSameKindOfInput()
    {
        using var files = new PlinkFiles(Counts);
        Check.Refused("Set 'x' to a .bed file", () => Predict(Fit(files, Data), null, Ids));
        Check.Refused("not fitted to a .bed file", () => Predict(Check.Fit(Data, "y ~ 1"), files.Bed, Ids));
    }

    [Fact]
    public void MatchesSamplesByTheirLabelsAlone()
    {
        using var files = new PlinkFiles(Counts);
        Table Labelled(string name, Array labels) => Check.TableOf((name, labels), ("y", Response));
        Check.Refused("needs a column 'IID'", () => Fit(files, Labelled("id", Ids)));
        Check.Refused("'IID': 'p', 'q'.", () => Fit(files, Labelled("IID", (string[])["p", "q", "p", .. Ids[3..]])));

        // Each family numbers its members from 1.
        int[] rows = [.. Enumerable.Range(0, Samples)];
        using var families = new PlinkFiles(Counts, samples: rows.Select(i => $"f{i / 3} 0{i % 3 + 1}"));
        Table members = Labelled("IID", Array.ConvertAll(rows, i => i % 3 + 1.0));
        Check.Refused("a column 'FID'", () => Fit(families, members));
        members.Add("FID", FactorColumn.FromText(Array.ConvertAll(rows, i => $"f{i / 3}")));
        Assert.Equal(Fit(files, Data).Arrays["coef"], Fit(families, members).Arrays["coef"]);
    }

    [Theory]
    [InlineData("magic", "magic number")]
    [InlineData("by sample", "stored by sample")]
    [InlineData("empty", "magic number")]
    [InlineData("cut", "do not belong together")]
    [InlineData("lost sample", "may have lost a line")]
    [InlineData("short line", "Line 2 of")]
    [InlineData("no list", "Cannot read")]
    public void RefusesDamagedFiles(string damage, string message)
    {
        using var files = new PlinkFiles(Counts);
        byte[] bytes = File.ReadAllBytes(files.Bed);
        Action apply = damage switch
        {
            "magic" => () => File.WriteAllBytes(files.Bed, [1, .. bytes[1..]]),
            "by sample" => () => File.WriteAllBytes(files.Bed, [.. bytes[..2], 0, .. bytes[3..]]),
            "empty" => () => File.WriteAllBytes(files.Bed, []),
            "cut" => () => File.WriteAllBytes(files.Bed, bytes[..^1]),
            "lost sample" => () => File.WriteAllLines(files.Fam, File.ReadAllLines(files.Fam)[1..]),
            "short line" => () => File.WriteAllLines(files.Bim, [Lines[0], "1 rs2 200 A G"]),
            _ => () => File.Delete(files.Fam),
        };
        apply();
        Check.Refused(message, () => Fit(files, Data));
    }

    private static Result Fit(PlinkFiles files, Table data) =>
        Check.Fit(data, "y ~ .", new { x = files.Bed, lambda = 0 });

    private static double[] Predict(Result fit, string? x, string?[] ids) =>
        Engine
            .Predict((string)fit.Report["predictor"]!, Check.TableOf(("IID", ids)), JsonSerializer.Serialize(new { x }))
            .Arrays["prediction"];
}
