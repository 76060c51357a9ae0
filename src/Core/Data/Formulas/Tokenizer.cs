using System.Globalization;
using System.Text;

namespace MixedLasso.Data.Formulas;

internal enum TokenKind
{
    Name,
    Number,
    Text,
    Symbol,
    End,
}

/// <summary>Reads a formula one token at a time, and words its syntax errors.</summary>
internal sealed class Tokenizer
{
    private const string SplinesPackage = "splines::";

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

    /// <summary>Whether a literal comes next, and then a comparison. Elsewhere TRUE is the name of a column.</summary>
    public bool AtComparedLiteral =>
        NextLiteral is not null && source.AsSpan(position).TrimStart() is ['<' or '>' or '=' or '!', ..];

    public double Number =>
        double.TryParse(Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
            : throw Error($"'{Text}' is not a number");

    private Literal? NextLiteral =>
        Kind switch
        {
            TokenKind.Text => new Literal(Text, IsQuoted: true),
            TokenKind.Name when source[start] != '`' => Literal.OfWord(Text),
            _ => null,
        };

    public static bool IsPlainName(string name) => name.Length > 0 && StartsName(name[0]) && name.All(ContinuesName);

    public bool At(string symbol) => Kind == TokenKind.Symbol && Text == symbol;

    public bool Accept(string symbol)
    {
        if (!At(symbol))
            return false;
        Advance();
        return true;
    }

    /// <summary>Reads a function's name and its opening bracket, if they come next.</summary>
    public bool AcceptCall(string function)
    {
        if (!AtCall || Text != function)
            return false;
        Advance();
        return Accept("(");
    }

    /// <summary>Reads a name and an equals sign, if they come next.</summary>
    public string? AcceptArgumentName()
    {
        if (Kind != TokenKind.Name || source.AsSpan(position).TrimStart() is not ['=', not '=', ..])
            return null;
        string name = Text;
        Advance();
        Advance();
        return name;
    }

    /// <summary>Reads quoted text, TRUE or FALSE, if one comes next.</summary>
    public Literal? AcceptLiteral()
    {
        Literal? literal = NextLiteral;
        if (literal is not null)
            Advance();
        return literal;
    }

    public double SignedNumber()
    {
        double sign = Accept("-") ? -1 : 1;
        double value = Kind == TokenKind.Number ? Number : throw Unexpected("a number");
        Advance();
        return sign * value;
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
        Error($"expected {wanted} but found {(Kind == TokenKind.End ? "the end" : $"'{Text}'")}{Hint()}");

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
        if (first is '`' or '"' or '\'')
        {
            Kind = first == '`' ? TokenKind.Name : TokenKind.Text;
            Text = ReadQuoted(first);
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
            if (source.AsSpan(start).StartsWith(SplinesPackage))
                position = start + SplinesPackage.Length;
            Skip(ContinuesName);
        }
        else
        {
            Kind = TokenKind.Symbol;
            position += (first, second) is ('|', '|') or ('&', '&') or ('*', '*') or ('<' or '>' or '=' or '!', '=')
                ? 1
                : 0;
        }

        // Python users write powers as **, which R also reads as ^.
        Text = source[start..position] is "**" ? "^" : source[start..position];
    }

    private static bool StartsName(char c) => char.IsLetter(c) || c == '_';

    private static bool ContinuesName(char c) =>
        char.IsLetterOrDigit(c) || c is '_' or '.' || char.GetUnicodeCategory(c) == UnicodeCategory.NonSpacingMark;

    private string Hint() =>
        (Kind, Text) switch
        {
            (TokenKind.Symbol, "<" or "<=" or ">" or ">=" or "==" or "!=" or "&" or "!") =>
                ". A condition goes inside I(), as in I(x > 1 & x < 5)",
            (TokenKind.Symbol, "&&") or (TokenKind.Name, "and" or "or") => ". Join conditions with & and |",
            (TokenKind.Symbol, "=") => ". To compare, write ==",
            (TokenKind.Text, _) => ". Quoted text is a value, and a column's name goes in back-quotes",
            _ => "",
        };

    private void Skip(Func<char, bool> test)
    {
        while (position < source.Length && test(source[position]))
            position++;
    }

    private string ReadQuoted(char quote)
    {
        var name = new StringBuilder();
        for (; position < source.Length && source[position] != quote; position++)
        {
            if (source.AsSpan(position) is ['\\', var escaped, ..])
            {
                if (escaped == '\\' || (quote == '`' ? escaped == '`' : escaped is '"' or '\''))
                    position++;
                else if (quote != '`')
                    throw Error("in quoted text, a backslash may come only before a quote or another backslash");
            }
            name.Append(source[position]);
        }
        if (position == source.Length)
            throw Error($"a {(quote == '`' ? "back-quote" : "quote")} is never closed");
        position++;
        return name.ToString();
    }
}
