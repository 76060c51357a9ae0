using System.Text;

namespace MixedLasso.Data.Formulas;

/// <summary>The arguments of a call that follow its variable. They are constants, matched as R matches them.</summary>
internal sealed class CallOptions
{
    private readonly Tokenizer tokens;
    private readonly string function;
    private readonly Dictionary<string, object> values = [];

    /// <summary>Reads up to and including the closing bracket.</summary>
    /// <param name="tokens">Just after the variable.</param>
    /// <param name="function">For messages.</param>
    /// <param name="names">The options, in the order in which unnamed values fill them.</param>
    /// <param name="mostUnnamed">How many may go without a name.</param>
    public CallOptions(Tokenizer tokens, string function, string[] names, int mostUnnamed = int.MaxValue)
    {
        this.tokens = tokens;
        this.function = function;
        var written = new StringBuilder();
        List<object> unnamed = [];
        string takes = "takes one variable" + (names is [] ? " only" : $", and {InputException.List(names)}");
        while (tokens.Accept(","))
        {
            string? name = tokens.AcceptArgumentName();
            if (name is null ? names is [] : !names.Contains(name))
                throw Error(name is null ? takes : $"has no argument '{name}'. It {takes}");
            (object value, string text) = Value();
            written.Append(", ").Append(name is null ? text : $"{name} = {text}");
            if (name is null)
                unnamed.Add(value);
            else if (!values.TryAdd(name, value))
                throw Error($"is given '{name}' twice");
        }
        string[] open = [.. names.Take(mostUnnamed).Except(values.Keys)];
        if (unnamed.Count > open.Length)
            throw Error($"has too many unnamed arguments. It {takes}");
        foreach ((string name, object value) in open.Zip(unnamed))
            values[name] = value;
        tokens.Expect(")");
        Closing = $"{written})";
    }

    /// <summary>The options and the bracket, spelled as R spells them.</summary>
    public string Closing { get; }

    /// <summary>A bool, a string or an array of numbers, or null if the option is not given.</summary>
    public object? this[string name] => values.GetValueOrDefault(name);

    public bool Flag(string name) => (this[name] ?? false) as bool? ?? throw Wrong(name, "TRUE or FALSE");

    public double[]? Numbers(string name) =>
        this[name] is { } value ? value as double[] ?? throw Wrong(name, "numbers, as in c(1, 2.5)") : null;

    public int? Whole(string name, int least, int most) =>
        this[name] switch
        {
            null => null,
            double[] and [var only] when double.IsInteger(only) && only >= least && only <= most => (int)only,
            _ => throw Wrong(name, $"a whole number from {least} to {most}"),
        };

    public InputException Wrong(string name, string wanted) => Error($"takes as '{name}' {wanted}");

    public InputException Error(string problem) => tokens.Error($"{function}() {problem}");

    private (object Value, string Text) Value()
    {
        if (tokens.AcceptLiteral() is { } literal)
            return (literal.IsQuoted ? literal.Text : literal.Text == "TRUE", literal.Label);
        if (tokens is { Kind: TokenKind.Name, Text: ("T" or "F") and var letter })
        {
            tokens.Advance();
            return (letter == "T", letter);
        }
        string? closing =
            tokens.AcceptCall("c") ? ")"
            : tokens.Accept("[") ? "]"
            : null;
        List<double> numbers = [Number()];
        while (closing is not null && tokens.Accept(","))
            numbers.Add(Number());
        if (closing is not null)
            tokens.Expect(closing);
        string text = string.Join(", ", numbers.Select(Literal.Spell));
        return (numbers.ToArray(), closing is null ? text : $"c({text})");
    }

    private double Number() =>
        tokens.Kind == TokenKind.Name
            ? throw Error($"takes one variable, and then only values that are written out, not '{tokens.Text}'")
            : tokens.SignedNumber();
}
