namespace MixedLasso.Options;

/// <summary>The kind of JSON value that an option takes, which also decides how the command parses its flag.</summary>
internal enum OptionType
{
    Text,
    Names,
    Flag,
    Number,
    Numbers,
    NamedNumbers,
    TextOrNumbers,
    NamedFiles,
}

/// <summary>The interfaces in which an option is an argument.</summary>
[Flags]
internal enum Interfaces
{
    /// <summary>Only programs that call the C interface give it.</summary>
    None = 0,
    R = 1,
    Python = 2,
    Command = 4,
    All = R | Python | Command,
}

/// <summary>
/// An option as some models take it. Where models differ in its default or choices, it has several rows.
/// </summary>
/// <param name="Name">As the C interface spells it.</param>
/// <param name="Type">What it takes.</param>
/// <param name="Placeholder">What stands for the value in the command's help.</param>
/// <param name="Help">A phrase, without the choices and the default.</param>
internal abstract record OptionRow(string Name, OptionType Type, string Placeholder, string Help)
{
    /// <summary>The models and resampling methods that take it.</summary>
    public string[] Models { get; init; } = [];

    public Interfaces Interfaces { get; init; } = Interfaces.All;

    public string[] Choices { get; init; } = [];

    /// <summary>
    /// As a user would give it. Null if there is none, or if it depends on the data or other options.
    /// </summary>
    public string? Default { get; init; }
}

/// <summary>A row with the way to read and check its value. That is null if it is absent and has no default.</summary>
internal sealed record OptionRow<T>(
    string Name,
    OptionType Type,
    string Placeholder,
    string Help,
    Func<OptionReader, T> Read
) : OptionRow(Name, Type, Placeholder, Help)
{
    public OptionRow<T> For(params string[] models) => this with { Models = models };

    public OptionRow<T> In(Interfaces interfaces) => this with { Interfaces = interfaces };

    /// <summary>The same row with its value converted.</summary>
    public OptionRow<TNext> Then<TNext>(Func<T, TNext> convert) =>
        new(Name, Type, Placeholder, Help, reader => convert(Read(reader)))
        {
            Models = Models,
            Interfaces = Interfaces,
            Choices = Choices,
            Default = Default,
        };
}

/// <summary>All rows of one option, by which a model asks for its value.</summary>
internal sealed record OptionKey<T>(OptionRow<T>[] Rows)
{
    public string Name => Rows[0].Name;
}
