using System.Globalization;
using System.Text.RegularExpressions;
using MixedLasso.Data.Parquet;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Csv;

/// <summary>Applies the options for files to a Parquet file. Its columns have types, so nothing is guessed.</summary>
internal sealed partial class ParquetTable(ParquetFile file, CsvOptions options)
{
    // Nulls mark what is missing, so 'NA' is a label unless it is given.
    private readonly string[] codes = Array.ConvertAll(options.NaValues ?? [], code => code.Trim());
    private readonly MissingCodes missing = new(options.NaValues ?? [], '.');
    private readonly double[] missingDates = [.. (options.NaValues ?? []).Select(IsoDate).OfType<double>()];

    public static Table Read(byte[] bytes, int packedLength, CsvOptions options)
    {
        RefuseTextOptions(options);
        using var file = new ParquetFile(bytes, packedLength);
        Field[] fields = [.. file.Fields.Where((field, j) => !IsRowNames(field, j))];
        options.RequireTextColumns(Array.ConvertAll(fields, field => field.Name));
        var reader = new ParquetTable(file, options);
        var table = new Table(file.Rows) { ListsFaults = options.ListsFaults };
        foreach (Field field in fields)
        {
            if (field.Name == "")
                throw new InputException("A column of the Parquet file has no name. Give it one.");
            bool isDeclared = field.Frame.IsCategorical || options.TextColumns?.Contains(field.Name) == true;
            Column column = ParquetFile.Read(field, kind => reader.Convert(field, kind, isDeclared));
            table.Add(field.Name, column);
            if (!isDeclared && column is FactorColumn text && LogicalTypes.KindOf(field) is TextKind && HasNumber(text))
                table.NumericText.Add(field.Name);
        }
        return table;
    }

    private static void RefuseTextOptions(CsvOptions options)
    {
        string? option =
            options.Separator is not null ? "separator"
            : options.DecimalMark is not null ? "decimal"
            : options.DayFirst is not null ? "day_first"
            : options.Encoding is not null ? "encoding"
            : options.Sheet is not null ? "sheet"
            : null;
        if (option is not null)
            throw new InputException($"'{option}' does not apply to a Parquet file. Do not set it.");
    }

    private static bool IsRowNames(Field field, int position) =>
        (field.Name == "" && position == 0) || field.Frame.IsUnnamedIndex || UnnamedIndex().IsMatch(field.Name);

    private static double? IsoDate(string text) =>
        text.Trim() is [_, _, _, _, '-', ..] date ? NumberText.ParseDate(date, dayFirst: true) : null;

    private static bool HasNumber(FactorColumn text) =>
        text.Levels.Any(level =>
            NumberText.Parse(level, '.') is not null || NumberText.UnitOf(level.Trim()) is not null
        );

    private Column Convert(Field field, ValueKind kind, bool isDeclared)
    {
        if (kind is not NumberKind numeric)
            return file.Labels(field, kind, IsMissing);
        if (isDeclared)
            return file.Labels(field, kind, kind is DateKind ? IsMissingDate : IsMissing);

        double[] values = file.Numbers(field, numeric);
        if (kind is ExactKind { MetLongId: true })
            return LongIds(file.Labels(field, kind, IsMissing));
        double[] marks = kind is DateKind ? missingDates : [.. missing.Numbers.Select(numeric.Stored)];
        foreach (double mark in marks)
            values.AsSpan().Replace(mark, double.NaN);
        return new NumericColumn(values) { IsDate = kind is DateKind };
    }

    // The only long values may have been codes for missing ones.
    private static Column LongIds(FactorColumn ids)
    {
        if (Array.Exists(ids.Levels, ExactKind.IsLongId))
            return ids;
        double[] numbers = Array.ConvertAll(ids.Levels, level => double.Parse(level, CultureInfo.InvariantCulture));
        return new NumericColumn(Array.ConvertAll(ids.Codes, code => code < 0 ? double.NaN : numbers[code]));
    }

    // By value, a long id would also match its neighbours.
    private bool IsMissing(string label) =>
        codes.Length > 0 && ExactKind.IsLongId(label) ? codes.Contains(label) : missing.Contains(label);

    private bool IsMissingDate(string label) =>
        missingDates.Length > 0 && IsoDate(label) is double day && missingDates.Contains(day);

    [GeneratedRegex("^(__index_level_[0-9]+__|__null_dask_index__)$")]
    private static partial Regex UnnamedIndex();
}
