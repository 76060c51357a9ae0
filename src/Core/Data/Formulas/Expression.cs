using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>A variable of a formula: a column, or arithmetic on columns from a fixed set of functions.</summary>
internal abstract record Expression
{
    /// <summary>The name shown to users, spelled as R spells it.</summary>
    public string Label => Write(quote: false);

    /// <summary>Text that <see cref="ExpressionParser"/> reads back.</summary>
    public string Source => Write(quote: true);

    public abstract IEnumerable<string> Columns { get; }

    public abstract Column Evaluate(RowSelection data);

    public ReadOnlyMemory<double> Numbers(RowSelection data) =>
        Evaluate(data) is NumericColumn numeric
            ? numeric.Values
            : throw new InputException($"'{Label}' must be numeric, but it holds text or categories.");

    public FactorColumn Categories(RowSelection data)
    {
        Column column = Evaluate(data);
        if (column is not NumericColumn numeric)
            return (FactorColumn)column;
        FactorColumn factor = numeric.ToFactor();
        if (numeric.Spelling?.Value is { } spelled)
            RequireOneSpelling(factor, spelled);
        return factor with { Spelling = numeric.Spelling };
    }

    internal abstract string Write(bool quote);

    // The ids 1.1 and 1.10 may be two subjects, or one.
    private void RequireOneSpelling(FactorColumn numbers, FactorColumn spelled)
    {
        var first = new string?[numbers.Levels.Length];
        foreach ((int number, int text) in numbers.Codes.Zip(spelled.Codes))
        {
            if (number >= 0 && (first[number] ??= spelled.Levels[text]) != spelled.Levels[text])
            {
                throw new InputException(
                    $"'{Label}' has '{first[number]}' and '{spelled.Levels[text]}', which are the same number. "
                        + "Spell them alike, or name the column in 'text_columns' if they differ."
                );
            }
        }
    }
}

internal sealed record ColumnReference(string Name) : Expression
{
    public override IEnumerable<string> Columns => [Name];

    public override Column Evaluate(RowSelection data) => data[Name];

    internal override string Write(bool quote) =>
        !quote ? ColumnScan.LabelOf(Name)
        : !Tokenizer.IsPlainName(Name) ? $"`{Name.Replace("\\", "\\\\").Replace("`", "\\`")}`"
        : Name;
}

/// <summary>cbind(successes, failures), as a response. Its value is the proportion.</summary>
internal sealed record Successes(Expression Count, Expression Failures) : Expression
{
    public override IEnumerable<string> Columns => Count.Columns.Concat(Failures.Columns);

    public Expression Trials => new Arithmetic(Count, '+', Failures);

    public override Column Evaluate(RowSelection data) => new Arithmetic(Count, '/', Trials).Evaluate(data);

    internal override string Write(bool quote) => $"cbind({Count.Write(quote)}, {Failures.Write(quote)})";
}

internal sealed record Constant(double Value) : Expression
{
    public override IEnumerable<string> Columns => [];

    public override Column Evaluate(RowSelection data) =>
        new NumericColumn(Enumerable.Repeat(Value, data.Count).ToArray());

    internal override string Write(bool quote) => NumericColumn.Label(Value);
}

/// <summary>A function of one argument. Brackets are the function with an empty name, and negation is "-".</summary>
internal sealed record Call(string Function, Expression Argument) : Expression
{
    public static readonly string[] Functions = ["I", "factor", "log", "log2", "log10", "sqrt", "exp", "abs"];

    public override IEnumerable<string> Columns => Argument.Columns;

    public override Column Evaluate(RowSelection data)
    {
        if (Function == "factor")
            return Argument.Categories(data);
        Func<double, double> apply = Function switch
        {
            "log" => Math.Log,
            "log2" => Math.Log2,
            "log10" => Math.Log10,
            "sqrt" => Math.Sqrt,
            "exp" => Math.Exp,
            "abs" => Math.Abs,
            "-" => value => -value,
            _ => value => value,
        };
        return new NumericColumn(Array.ConvertAll(Argument.Numbers(data).ToArray(), apply.Invoke));
    }

    internal override string Write(bool quote) =>
        Function == "-" ? $"-{Argument.Write(quote)}" : $"{Function}({Argument.Write(quote)})";
}

internal sealed record Arithmetic(Expression Left, char Operator, Expression Right) : Expression
{
    public override IEnumerable<string> Columns => Left.Columns.Concat(Right.Columns);

    public override Column Evaluate(RowSelection data)
    {
        ReadOnlySpan<double> left = Left.Numbers(data).Span;
        ReadOnlySpan<double> right = Right.Numbers(data).Span;
        var result = new double[data.Count];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = Operator switch
            {
                '+' => left[i] + right[i],
                '-' => left[i] - right[i],
                '*' => left[i] * right[i],
                '/' => left[i] / right[i],
                _ when right[i] == 2 => left[i] * left[i],
                _ => Math.Pow(left[i], right[i]),
            };
        }
        return new NumericColumn(result);
    }

    internal override string Write(bool quote) =>
        Operator is '/' or '^'
            ? $"{Left.Write(quote)}{Operator}{Right.Write(quote)}"
            : $"{Left.Write(quote)} {Operator} {Right.Write(quote)}";
}
