using System.Globalization;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>Quoted text, TRUE or FALSE.</summary>
internal sealed record Literal(string Text, bool IsQuoted) : Expression
{
    /// <summary>R's or Python's word for a truth value. Null for any other.</summary>
    public static Literal? OfWord(string word) =>
        word is "TRUE" or "True" or "FALSE" or "False" ? new Literal(word.ToUpperInvariant(), IsQuoted: false) : null;

    /// <summary>A number as R prints it in a call: with an exponent wherever that is shorter, as in 1e+05.</summary>
    public static string Spell(double number)
    {
        string scientific = Enumerable
            .Range(0, 17)
            .Select(decimals => number.ToString($"e{decimals}", CultureInfo.InvariantCulture))
            .First(text => double.Parse(text, CultureInfo.InvariantCulture) == number);
        string mantissa = scientific[..scientific.IndexOf('e')];
        int exponent = int.Parse(scientific[(mantissa.Length + 1)..], CultureInfo.InvariantCulture);
        scientific = $"{mantissa}e{exponent.ToString("+00;-00", CultureInfo.InvariantCulture)}";
        int places = Math.Max(0, mantissa.Count(char.IsAsciiDigit) - 1 - exponent);
        string plain = number.ToString($"F{places}", CultureInfo.InvariantCulture);
        return plain.Length <= scientific.Length ? plain : scientific;
    }

    public override Column Evaluate(RowSelection data) => new FactorColumn(new int[data.Count], [Text]);

    internal override string Write(bool quote) =>
        IsQuoted ? $"\"{Text.Replace("\\", "\\\\").Replace("\"", "\\\"")}\"" : Text;
}
