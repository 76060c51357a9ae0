namespace MixedLasso.Data.Formulas;

/// <summary>Reads the arithmetic inside a function call, or on the left of the tilde.</summary>
internal sealed class ExpressionParser(Tokenizer tokens)
{
    public static Expression Parse(string source)
    {
        var tokens = new Tokenizer(source);
        Expression expression = new ExpressionParser(tokens).Sum();
        tokens.ExpectEnd();
        return expression;
    }

    public Expression Sum() => Chain(Product(), "+-", Product);

    /// <summary>A name, a number, a call or a bracket.</summary>
    public Expression Atom()
    {
        if (tokens.At("("))
            return new Call("", Bracketed());
        if (tokens.AtCall)
        {
            string function = tokens.Text;
            if (!Call.Functions.Contains(function))
            {
                throw tokens.Error($"'{function}()' is not one of {string.Join(", ", Call.Functions)} and offset. "
                    + "Add the result to the data as a column");
            }
            tokens.Advance();
            return new Call(function, Bracketed());
        }

        Expression atom = tokens.Kind switch
        {
            TokenKind.Name => new ColumnReference(tokens.Text),
            TokenKind.Number => new Constant(tokens.Number),
            _ => throw tokens.Unexpected("a column name"),
        };
        tokens.Advance();
        return atom;
    }

    public Expression Bracketed()
    {
        tokens.Expect("(");
        Expression inner = tokens.Nested(Sum);
        tokens.Expect(")");
        return inner;
    }

    private Expression Product() => Chain(Signed(), "*/", Signed);

    private Expression Signed()
    {
        if (tokens.Accept("-"))
            return new Call("-", tokens.Nested(Signed));
        Expression atom = Atom();
        return tokens.Accept("^") ? new Arithmetic(atom, '^', tokens.Nested(Signed)) : atom;
    }

    // Each operator deepens the tree, so each counts against the nesting limit.
    private Expression Chain(Expression left, string operators, Func<Expression> operand)
    {
        char symbol = operators.FirstOrDefault(symbol => tokens.Accept(symbol.ToString()));
        return symbol == default
            ? left
            : tokens.Nested(() => Chain(new Arithmetic(left, symbol, operand()), operators, operand));
    }
}
