using System.Globalization;
using MixedLasso.Data.Relatedness;

namespace MixedLasso.Options;

/// <summary>Makes the rows of <see cref="OptionTable"/>, with a function for each kind of value.</summary>
internal static class Rows
{
    public static OptionRow<string?> Text(string name, string placeholder, string help) =>
        new(name, OptionType.Text, placeholder, help, reader => reader.Text(name));

    public static OptionRow<string[]?> Names(string name, string help) =>
        new(name, OptionType.Names, "a,b", help, reader => reader.Texts(name));

    public static OptionRow<string?> Choice(string name, string help, params string[] choices) =>
        new(name, OptionType.Text, "name", help, reader => reader.Choice(name, choices)) { Choices = choices };

    public static OptionRow<bool?> Flag(string name, string help) =>
        new(name, OptionType.Flag, "true|false", help, reader => reader.Flag(name));

    public static OptionRow<int?> Count(string name, string help, int least, int most = int.MaxValue) =>
        new(name, OptionType.Number, "count", help, reader => reader.Count(name, least, most));

    public static OptionRow<double?> Number(string name, string help, Func<double, bool> valid, string wanted) =>
        new(name, OptionType.Number, "number", help, reader => reader.Number(name, valid, wanted));

    public static OptionRow<double?> Fraction(string name, string help) =>
        Number(name, help, value => value is > 0 and < 1, "between 0 and 1");

    public static OptionRow<double[]?> Numbers(string name, string help, Func<double, bool> valid, string wanted) =>
        new(name, OptionType.Numbers, "values", help, reader => reader.Numbers(name, valid, wanted));

    public static OptionRow<NamedValues?> Named(string name, string help, Func<double, bool> valid, string wanted) =>
        new(name, OptionType.NamedNumbers, "a=1,b=2", help, reader => reader.Named(name, valid, wanted));

    public static OptionRow<(string, LabelledCells)[]?> Matrices(string name, string help) =>
        new(name, OptionType.NamedFiles, "group=file", help, reader =>
            reader.Find(name) is { } given ? LabelledCells.ReadAll(given) : null
        );

    public static OptionRow<T> Either<T>(string name, string placeholder, string help, Func<OptionReader, T> read) =>
        new(name, OptionType.TextOrNumbers, placeholder, help, read);

    public static OptionRow<string> Or(this OptionRow<string?> row, string usual) =>
        row.Then(value => value ?? usual) with
        {
            Default = usual,
        };

    public static OptionRow<T> Or<T>(this OptionRow<T?> row, T usual)
        where T : struct, IConvertible =>
        row.Then(value => value ?? usual) with
        {
            Default = usual.ToString(CultureInfo.InvariantCulture).ToLowerInvariant().Replace("e-0", "e-"),
        };
}
