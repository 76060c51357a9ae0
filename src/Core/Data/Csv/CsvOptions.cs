namespace MixedLasso.Data.Csv;

/// <summary>Settles what a file leaves ambiguous. Null means that the reader works it out.</summary>
internal sealed record CsvOptions(
    char? Separator = null,
    char? DecimalMark = null,
    string? Encoding = null,
    bool? DayFirst = null,
    string[]? TextColumns = null
)
{
    public static CsvOptions Parse(string json)
    {
        var options = new OptionReader(json);
        var parsed = new CsvOptions(
            options.Choice("separator", ",", ";", "\t", "|")?[0],
            options.Choice("decimal", ".", ",")?[0],
            options.Text("encoding"),
            options.Flag("day_first"),
            options.Texts("text_columns")
        );
        options.RejectUnknown();
        return parsed;
    }
}
