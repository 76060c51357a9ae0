using System.Text.Json.Nodes;

namespace MixedLasso.Options;

/// <summary>A call's options, read by the rows of the table that apply to its model.</summary>
/// <param name="reader">What the caller gave.</param>
/// <param name="models">The model, and any resampling method around it.</param>
internal sealed class ModelOptions(OptionReader reader, params string[] models)
{
    public string Model => models[0];

    public static ModelOptions Of(OptionReader reader) =>
        new(reader, OptionTable.Model.Rows[0].Read(reader) ?? throw OptionReader.Missing("model"));

    /// <summary>The checked value or the default. A model may ask only for what the table lists for it.</summary>
    public T Get<T>(OptionKey<T> option) =>
        (RowOf(option) ?? throw new InvalidOperationException($"{models[0]} does not list '{option.Name}'.")).Read(
            reader
        );

    /// <summary>The same for code that all models share. One that does not take the option gets null.</summary>
    public T? Find<T>(OptionKey<T> option) => RowOf(option) is { } row ? row.Read(reader) : default;

    /// <summary>For an option whose choices depend on another. The first is its default.</summary>
    public string Choose(OptionKey<string?> option, string[] choices) =>
        reader.Choice(option.Name, choices) ?? choices[0];

    public bool Takes<T>(OptionKey<T> option) => RowOf(option) is not null;

    public bool WasGiven<T>(OptionKey<T> option) => reader.Has(option.Name);

    /// <summary>The same options as another model, or a resampling method, takes them.</summary>
    public ModelOptions As(params string[] others) => new(reader, others);

    /// <summary>These options with some replaced, perhaps the model too. A null value removes one.</summary>
    public ModelOptions With(JsonObject changes) => Of(reader.With(changes));

    private OptionRow<T>? RowOf<T>(OptionKey<T> option) =>
        Array.Find(option.Rows, row => row.Models.AsSpan().ContainsAny(models));
}
