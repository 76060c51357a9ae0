using System.IO.Compression;
using MixedLasso.Data.Csv;
using MixedLasso.Data.Parquet;
using MixedLasso.Data.Tables;

namespace MixedLasso.Tests;

/// <summary>tests/parquet/write.py gives the contents of the samples.</summary>
public class ParquetTests
{
    private const double Null = double.NaN;

    private static readonly int[] Rows = [.. Enumerable.Range(0, 150)];
    private static readonly string[] Arms = ["placebo", "low", "high"];

    [Theory]
    [InlineData("snappy")]
    [InlineData("gzip")]
    [InlineData("deltas")]
    [InlineData("pandas")]
    [InlineData("fastparquet")]
    [InlineData("polars")]
    [InlineData("duckdb")]
    [InlineData("r")]
    public void EveryWriterGivesTheStudy(string sample)
    {
        Table table = Read(sample);
        AssertStudy(table);
        Assert.Equal(["id", "visit", "arm", "site", "ill", "y"], table.Names);
        // DuckDB does not mark its categories.
        Assert.Equal(sample == "duckdb" ? ["high", "low", "placebo"] : Arms, Levels(table, "arm"));
        Assert.Equal(["site a", "site b", "site c"], Levels(table, "site"));
    }

    [Theory]
    [InlineData("int8", -128, 127)]
    [InlineData("uint32", 4294967295, 0)]
    [InlineData("int64", -9007199254740992, 9007199254740992)]
    [InlineData("float16", 0.5, -2)]
    [InlineData("float32", (double)-99.9f, 0.25)]
    [InlineData("float64", Null, -999)]
    [InlineData("decimal", -0.07, 123.4)]
    [InlineData("wide", -0.1, 12345.678)]
    [InlineData("time", 0.25, 0.75)]
    [InlineData("duration", -0.5, 2)]
    [InlineData("nothing", Null, Null)]
    public void NumbersAreExact(string name, double first, double second) =>
        Assert.Equal([first, second, Null], Read("types").Numbers(name));

    [Fact]
    public void DatesAreThoseOfATextFile()
    {
        byte[] text = [.. "date,stamp\n1900-01-01,1969-12-31 12:00\n2024-02-29,2024-02-29 06:00\nNA,NA"u8];
        foreach ((string sample, string name) in new[] { ("types", "date"), ("types", "stamp"), ("int96", "stamp") })
        {
            Assert.Equal(CsvTable.Read(text, new()).Numbers(name), Read(sample).Numbers(name));
            Assert.True(Read(sample)[name] is NumericColumn { IsDate: true });
        }
        Assert.Equal([-0.07, 123.4, Null], Read("int96").Numbers("decimal"));
    }

    [Theory]
    [InlineData("uint64", "18446744073709551615", "18446744073709551614", false)]
    [InlineData("decimal_id", "9007199254740993", "10", false)]
    [InlineData("region", "NA", null, false)]
    [InlineData("dose", "10", "2", false)]
    [InlineData("float32", "-99.9", "0.25", true)]
    [InlineData("wide", "-0.1", "12345.678", true)]
    [InlineData("date", "1900-01-01", "2024-02-29", true)]
    [InlineData("stamp", "1969-12-31 12:00:00", "2024-02-29 06:00:00", true)]
    public void LabelsKeepEveryDigit(string name, string first, string? second, bool isAskedFor) =>
        Assert.Equal([first, second, null], Labels(Read("types", new(TextColumns: isAskedFor ? [name] : [])), name));

    [Fact]
    public void CategoriesThatAreNumbersSortByValue() => Assert.Equal(["2", "10"], Levels(Read("types"), "dose"));

    [Fact]
    public void MissingCodesMatchInTheColumnsOwnType()
    {
        string[] codes = ["NA", "-999", "-99.9", "1900-01-01", "19782", $"{long.MaxValue}", $"{ulong.MaxValue}"];
        Table table = Read("types", new(NaValues: codes));
        Assert.Equal([Null, Null, Null], table.Numbers("float64"));
        Assert.Equal([Null, 0.25, Null], table.Numbers("float32"));
        Assert.Equal([Null, 19782, Null], table.Numbers("date"));
        Assert.Equal([Null, 7, Null], table.Numbers("coded"));
        Assert.Equal([null, "18446744073709551614", null], Labels(table, "uint64"));
        Assert.Empty(Levels(table, "region"));
        Table text = Read("types", new(NaValues: codes, TextColumns: ["date", "float32"]));
        Assert.Equal([null, "2024-02-29", null], Labels(text, "date"));
        Assert.Equal([null, "0.25", null], Labels(text, "float32"));
    }

    [Theory]
    [InlineData("list", "lists or records")]
    [InlineData("record", "lists or records")]
    [InlineData("blob", "not UTF-8")]
    [InlineData("month", "periods")]
    [InlineData("brotli", "packed with Brotli")]
    [InlineData("typed", "numbers as text")]
    public void AFaultyColumnIsAnErrorOnlyIfUsed(string name, string message)
    {
        Table table = Read("faults");
        Assert.Equal(Rows[..24].Select(row => row * row % 11.0), table.Numbers("y"));
        Check.Refused(message, () => Check.Fit(table, $"y ~ {name} + (1 | x)"));
    }

    [Theory]
    [InlineData("""{"separator": ","}""", "'separator' does not apply")]
    [InlineData("""{"decimal": ","}""", "'decimal' does not apply")]
    [InlineData("""{"day_first": false}""", "'day_first' does not apply")]
    [InlineData("""{"encoding": "utf-8"}""", "'encoding' does not apply")]
    [InlineData("""{"sheet": 1}""", "'sheet' does not apply")]
    [InlineData("""{"text_columns": ["vist"]}""", "Did you mean 'visit'")]
    public void OptionsThatCannotApplyAreRefused(string options, string message) =>
        Check.Refused(message, () => Read("snappy", CsvOptions.Parse(options)));

    [Theory]
    [InlineData("encrypted", "is encrypted")]
    [InlineData("encrypted-column", "is encrypted")]
    [InlineData("bomb", "unpacks to more than 100 MB")]
    public void ARefusedFileIsNeverUnpacked(string sample, string message)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Check.Refused(message, () => Read(sample));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1_000_000);
    }

    [Fact]
    public void APageCannotClaimMoreThanTheLimit()
    {
        using var decompressor = new Decompressor(new UnpackedSize(1000));
        Check.Refused("unpacks to more than", () => decompressor.Unpack(new byte[9], Codec.Zstd, 1 << 30));
    }

    [Fact]
    public void HadoopsBlocksAreJoined()
    {
        using var decompressor = new Decompressor(new UnpackedSize(1000));
        byte[] block = [0, 0, 0, 2, 0, 0, 0, 3, 0x20, 7, 8];
        Assert.Equal([7, 8, 7, 8], decompressor.Unpack((byte[])[.. block, .. block], Codec.HadoopLz4, 4).ToArray());
    }

    [Fact]
    public void TheContentTellsTheFormat()
    {
        Assert.Equal([1], CsvTable.Read([.. "PAR1,y,z\n1,2,PAR1"u8], new()).Numbers("PAR1"));
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
            stream.Write(Bytes("deltas"));
        AssertStudy(CsvTable.Read(packed.ToArray(), new()));
        Check.Refused("data set in parts", () => CsvTable.Read(Path.Combine(Check.Root, "tests/parquet"), new()));
    }

    [Fact]
    public void ACutFileIsNamed()
    {
        byte[] bytes = Bytes("snappy");
        for (int length = 5; length < bytes.Length; length += 7)
            Check.Refused("cut short", () => CsvTable.Read(bytes[..length], new()));
    }

    [Theory]
    [InlineData("snappy")]
    [InlineData("gzip")]
    [InlineData("deltas")]
    [InlineData("fastparquet")]
    [InlineData("polars")]
    [InlineData("types")]
    public void AChangedByteIsNeverABug(string sample)
    {
        byte[] bytes = Bytes(sample);
        int footer = bytes.Length - 8 - BitConverter.ToInt32(bytes, bytes.Length - 8);
        for (int position = 5; position < bytes.Length; position += 3)
        {
            byte[] changed = [.. bytes];
            changed[position] ^= (byte)(1 << (position % 8));
            Table? table = null;
            Exception? error = Xunit.Record.Exception(() => table = CsvTable.Read(changed, new()));
            Assert.True(error is null or InputException, $"Byte {position}: {error}");
            bool hasChecksum = sample == "snappy" && position < footer;
            if (hasChecksum && table?.Names.All(name => table.FaultOf(name) is null) == true)
                AssertStudy(table);
        }
    }

    private static void AssertStudy(Table table)
    {
        Assert.Equal(Rows.Select(row => $"{(1L << 53) + 1 + row / 5}"), Labels(table, "id"));
        Assert.Equal(Rows.Select(row => row % 5 - 1.0), table.Numbers("visit"));
        Assert.Equal(Rows.Select(row => Arms[2 - row / 5 % 3]), Labels(table, "arm"));
        Assert.Equal(Rows.Select(row => row % 11 == 0 ? null : $"site {"cab"[row % 3]}"), Labels(table, "site"));
        Assert.Equal(Rows.Select(row => row % 4 == 0 ? "TRUE" : "FALSE"), Labels(table, "ill"));
        Assert.Equal(Rows.Select(row => row % 13 == 5 ? Null : row * row % 17 / 8.0 + row / 5 % 4), table.Numbers("y"));
    }

    private static byte[] Bytes(string sample) =>
        File.ReadAllBytes(Path.Combine(Check.Root, "tests/parquet", $"{sample}.parquet"));

    private static Table Read(string sample, CsvOptions? options = null) =>
        CsvTable.Read(Bytes(sample), options ?? new());

    private static string[] Levels(Table table, string name) => ((FactorColumn)table[name]).Levels;

    private static IEnumerable<string?> Labels(Table table, string name) =>
        ((FactorColumn)table[name]).Codes.Select(code => code < 0 ? null : Levels(table, name)[code]);
}
