using System.Text.Json;
using MixedLasso.Data.Csv;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Relatedness;

/// <summary>A matrix as a caller gives it, before any check of its values.</summary>
/// <param name="Rows">Their labels.</param>
/// <param name="Columns">Theirs.</param>
/// <param name="Cells">By rows.</param>
internal sealed record LabelledCells(string[] Rows, string[] Columns, double[] Cells)
{
    /// <summary>The key of a matrix that names no factor.</summary>
    public const string Unnamed = "";

    /// <summary>The option's matrices by grouping factor: see docs/c-interface.md.</summary>
    public static (string Factor, LabelledCells Matrix)[] ReadAll(JsonElement option)
    {
        try
        {
            return option.ValueKind == JsonValueKind.Object
                ? [.. option.EnumerateObject().Select(entry => (entry.Name, Read(entry.Value)))]
                : [(Unnamed, Read(option))];
        }
        catch (Exception error) when (error is InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new InputException(
                "'relatedness' must be, for each grouping factor, a file's path or a matrix's 'labels' and 'values'."
            );
        }
    }

    private static LabelledCells Read(JsonElement given)
    {
        static string Text(JsonElement item) => item.GetString() ?? throw new FormatException();
        static string[] Texts(JsonElement list) => [.. list.EnumerateArray().Select(Text)];
        if (given.ValueKind == JsonValueKind.String)
            return ReadFile(Text(given));
        string[] rows = Texts(given.GetProperty("labels"));
        JsonElement values = given.GetProperty("values");
        return new(
            rows,
            given.TryGetProperty("columns", out JsonElement columns) ? Texts(columns) : rows,
            values.ValueKind == JsonValueKind.String
                ? PackedNumbers.FromBytes(values.GetBytesFromBase64()).Values
                : [.. values.EnumerateArray().Select(value => value.GetDouble())]
        );
    }

    // The header is all labels, which may be numbers, so the reader of tables could not tell it from a row.
    private static LabelledCells ReadFile(string path)
    {
        byte[] bytes = InputFile.ReadAll(path);
        bytes = Gzip.Holds(bytes) ? Gzip.Unpack(bytes) : bytes;
        OtherFormats.Refuse(bytes);
        ReadOnlyMemory<byte> utf8 = TextDecoder.ToUtf8(bytes, null);
        int Width(char separator) =>
            new CsvText(utf8, separator, Tolerant: true).Records().FirstOrDefault()?.Cells.Length ?? 0;
        char separator = "\t;,".Where(mark => Width(mark) > 1).DefaultIfEmpty(' ').MaxBy(Width);
        CsvText text = Separators.Split(utf8, separator) with { Tolerant = true };
        string[] header = WithoutPadding(text.Records().FirstOrDefault()?.Cells ?? []);
        List<string> labels = [];
        List<double> cells = [];
        int? width = null;
        foreach ((long line, string[] padded) in text.Records(first: 1))
        {
            string[] row = WithoutPadding(padded);
            string place = $"Line {line} of '{path}'";
            width ??= row.Length - 1;
            if (row.Length - 1 != width || header.Length - width is not (0 or 1))
                throw new InputException($"{place} has {row.Length} cells, and the header has {header.Length}.");

            // A relatedness is never in the thousands, so 1,000 is one.
            double Number(string cell) =>
                NumberText.Parse(cell, cell.Contains(',') ? ',' : '.')
                ?? throw new InputException($"{place} has '{cell}', where a relatedness must be a number.");
            labels.Add(row[0]);
            cells.AddRange(row.Skip(1).Select(Number));
        }
        return width == labels.Count
            ? new([.. labels], header[^labels.Count..], [.. cells])
            : throw new InputException(
                $"'{path}' must hold a square matrix with labels in its first line and its first column. Besides "
                    + $"those it has {labels.Count} rows and {width ?? 0} columns."
            );
    }

    // Some programs end each line with a separator.
    private static string[] WithoutPadding(string[] cells) =>
        cells[..(Array.FindLastIndex(cells, cell => cell != "") + 1)];
}
