using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>A variable of a formula: a column, or what a fixed set of functions makes of columns.</summary>
internal abstract record Expression
{
    /// <summary>The name shown to users, spelled as R spells it.</summary>
    public string Label => Write(quote: false);

    /// <summary>Text that <see cref="ExpressionParser"/> reads back.</summary>
    public string Source => Write(quote: true);

    public virtual Expression[] Operands => [];

    /// <summary>This expression and all those inside it, from left to right.</summary>
    public IEnumerable<Expression> Parts
    {
        get
        {
            var pending = new Stack<Expression>([this]);
            while (pending.TryPop(out Expression? part))
            {
                yield return part;
                foreach (Expression operand in part.Operands.Reverse())
                    pending.Push(operand);
            }
        }
    }

    public virtual IEnumerable<string> Columns => Parts.OfType<ColumnReference>().Select(column => column.Name);

    /// <summary>The number of columns that it gives as numbers.</summary>
    public virtual int Width => 1;

    public bool IsCondition => Bare() is Condition;

    /// <summary>The expression without any brackets or I() around it.</summary>
    public virtual Expression Bare() => this;

    public virtual bool IsFactor(RowSelection data) => false;

    public abstract Column Evaluate(RowSelection data);

    public ReadOnlyMemory<double> Numbers(RowSelection data) => NumbersOf(Evaluate(data), takesTruths: IsCondition);

    /// <summary>Its numbers inside a function, where a column of booleans counts as 1 and 0.</summary>
    public ReadOnlyMemory<double> AsOperand(RowSelection data) => NumbersOf(Evaluate(data), takesTruths: true);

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

    private ReadOnlyMemory<double> NumbersOf(Column column, bool takesTruths) =>
        (column as NumericColumn ?? (takesTruths ? ((FactorColumn)column).AsTruthValues() : null))?.Values
        ?? throw new InputException($"'{Label}' must be numeric, but it holds text or categories.");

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

    public override bool IsFactor(RowSelection data) => !data.IsNumeric(Name);

    public override Column Evaluate(RowSelection data) => data[Name];

    internal override string Write(bool quote) =>
        !quote ? ColumnScan.LabelOf(Name)
        : !Tokenizer.IsPlainName(Name) || Literal.OfWord(Name) is not null
            ? $"`{Name.Replace("\\", "\\\\").Replace("`", "\\`")}`"
        : Name;
}

/// <summary>cbind(successes, failures), as a response. Its value is the proportion.</summary>
internal sealed record Successes(Expression Count, Expression Failures) : Expression
{
    public override Expression[] Operands => [Count, Failures];

    public Expression Trials => new Arithmetic(Count, '+', Failures);

    public override Column Evaluate(RowSelection data) => new Arithmetic(Count, '/', Trials).Evaluate(data);

    internal override string Write(bool quote) => $"cbind({Count.Write(quote)}, {Failures.Write(quote)})";
}

internal sealed record Constant(double Value) : Expression
{
    public override Column Evaluate(RowSelection data) =>
        new NumericColumn(Enumerable.Repeat(Value, data.Count).ToArray());

    internal override string Write(bool quote) => NumericColumn.Label(Value);
}

/// <summary>np.pi, unless the data has a column of that name.</summary>
internal sealed record Pi(string Name) : Expression
{
    public override Column Evaluate(RowSelection data) =>
        data.Table.Contains(Name) ? data[Name] : new Constant(Math.PI).Evaluate(data);

    internal override string Write(bool quote) => Name;
}

/// <summary>A function of one argument. Brackets are the function with an empty name, and negation is "-".</summary>
internal sealed record Call(string Function, Expression Argument) : Expression
{
    public override Expression[] Operands => [Argument];

    private bool IsIdentity => Function is "" or "I";

    public override Expression Bare() => IsIdentity ? Argument.Bare() : this;

    public override bool IsFactor(RowSelection data) => IsIdentity && Argument.IsFactor(data);

    public override Column Evaluate(RowSelection data)
    {
        if (IsIdentity)
            return Argument.Evaluate(data);
        Func<double, double> apply = Function == "-" ? value => -value : ElementwiseFunctions.Find(Function)!;
        return new NumericColumn(Array.ConvertAll(Argument.AsOperand(data).ToArray(), apply.Invoke));
    }

    internal override string Write(bool quote) =>
        Function == "-" ? $"-{Argument.Write(quote)}" : $"{Function}({Argument.Write(quote)})";
}

internal sealed record Arithmetic(Expression Left, char Operator, Expression Right) : Expression
{
    public override Expression[] Operands => [Left, Right];

    public override Column Evaluate(RowSelection data)
    {
        ReadOnlySpan<double> left = Left.AsOperand(data).Span;
        ReadOnlySpan<double> right = Right.AsOperand(data).Span;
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
