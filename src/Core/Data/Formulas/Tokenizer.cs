using System.Globalization;
using System.Text;

namespace MixedLasso.Data.Formulas;

internal enum TokenKind
{
    Name,
    Number,
    Symbol,
    End,
}

/// <summary>Reads a formula one token at a time, and words its syntax errors.</summary>
internal sealed class Tokenizer
{
    private readonly string source;
    private int position;
    private int start;
    private int depth;

    public Tokenizer(string source)
    {
        this.source = source;
        Advance();
    }

    public TokenKind Kind { get; private set; }

    public string Text { get; private set; } = "";

    /// <summary>Whether the current token is a name followed by an opening bracket.</summary>
    public bool AtCall => Kind == TokenKind.Name && source.AsSpan(position).TrimStart().StartsWith('(');

    public double Number =>
        double.TryParse(Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
            : throw Error($"'{Text}' is not a number");

    public static bool IsPlainName(string name) => name.Length > 0 && StartsName(name[0]) && name.All(ContinuesName);

    public bool At(string symbol) => Kind == TokenKind.Symbol && Text == symbol;

    public bool Accept(string symbol)
    {
        if (!At(symbol))
            return false;
        Advance();
        return true;
    }

    public void Expect(string symbol)
    {
        if (!Accept(symbol))
            throw Unexpected($"'{symbol}'");
    }

    public void ExpectEnd()
    {
        if (Kind != TokenKind.End)
            throw Unexpected("'+' or the end");
    }

    /// <summary>Parses something nested, within a depth that the stack can bear.</summary>
    public T Nested<T>(Func<T> parse)
    {
        if (++depth > Limits.FormulaNesting)
            throw Error($"it is nested more than {Limits.FormulaNesting} deep");
        T result = parse();
        depth--;
        return result;
    }

    public InputException Unexpected(string wanted) =>
        Error($"expected {wanted} but found {(Kind == TokenKind.End ? "the end" : $"'{Text}'")}");

    public InputException Error(string problem) => new($"Cannot read the formula at character {start + 1}: {problem}.");

    public void Advance()
    {
        Skip(char.IsWhiteSpace);
        start = position;
        if (position == source.Length)
        {
            Kind = TokenKind.End;
            Text = "";
            return;
        }

        char first = source[position++];
        char second = position < source.Length ? source[position] : ' ';
        if (first == '`')
        {
            Kind = TokenKind.Name;
            Text = ReadQuoted();
            return;
        }
        if (char.IsAsciiDigit(first) || (first == '.' && char.IsAsciiDigit(second)))
        {
            Kind = TokenKind.Number;
            Skip(c => ContinuesName(c) || (c is '+' or '-' && source[position - 1] is 'e' or 'E'));
        }
        else if (StartsName(first) || (first == '.' && ContinuesName(second)))
        {
            Kind = TokenKind.Name;
            Skip(ContinuesName);
        }
        else
        {
            Kind = TokenKind.Symbol;
            position += first is '|' or '*' && second == first ? 1 : 0;
        }

        // Python users write powers as **, which R also reads as ^.
        Text = source[start..position] is "**" ? "^" : source[start..position];
    }

    private static bool StartsName(char c) => char.IsLetter(c) || c == '_';

    private static bool ContinuesName(char c) =>
        char.IsLetterOrDigit(c) || c is '_' or '.' || char.GetUnicodeCategory(c) == UnicodeCategory.NonSpacingMark;

    private void Skip(Func<char, bool> test)
    {
        while (position < source.Length && test(source[position]))
            position++;
    }

    private string ReadQuoted()
    {
        var name = new StringBuilder();
        for (; position < source.Length && source[position] != '`'; position++)
        {
            if (source[position] == '\\' && position + 1 < source.Length && source[position + 1] is '`' or '\\')
                position++;
            name.Append(source[position]);
        }
        if (position == source.Length)
            throw Error("a back-quote is never closed");
        position++;
        return name.ToString();
    }
}
