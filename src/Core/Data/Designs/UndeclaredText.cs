using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>Keeps the numbers in a data frame's text column from silently becoming a factor.</summary>
internal static class UndeclaredText
{
    private const int MostCategories = 10;
    private const string Remedy = "write factor() around it in the formula";

    /// <summary>Refuses text that holds measurements. Returns a warning if it may hold them.</summary>
    public static string? Check(string name, FactorColumn text)
    {
        if (StrayCells.Fault(name, text, row => $"in row {row + 1} (counting from 1)", Remedy) is { } fault)
            throw new InputException(fault);
        static double? Read(string level) => NumberText.Parse(level.Trim(), '.') ?? NumberText.Parse(level.Trim(), ',');
        string[] levels = text.Levels;
        if (levels.Length <= MostCategories || !Array.TrueForAll(levels, level => Read(level) is not null))
            return null;

        // Codes such as 007 are text on purpose.
        if (Array.Exists(levels, level => level is ['0', >= '0' and <= '9', ..]))
            return null;
        string advice = $"Convert it to numbers, or {Remedy} if it holds categories.";
        return Array.Find(levels, level => !double.IsInteger(Read(level)!.Value)) is { } fraction
            ? throw new InputException($"Column '{name}' holds numbers as text, such as '{fraction}'. {advice}")
            : $"Column '{name}' holds whole numbers as text, and is fitted as {levels.Length} categories. {advice}";
    }
}
