namespace MixedLasso.Data.Formulas;

/// <summary>Reads the arithmetic inside a function call, or on the left of the tilde.</summary>
internal sealed class ExpressionParser(Tokenizer tokens)
{
    public static Expression Parse(string source)
    {
        var tokens = new Tokenizer(source);
        var parser = new ExpressionParser(tokens);
        Expression expression = parser.Smooth() ?? parser.Sum();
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
                throw tokens.Error(
                    $"'{function}()' is not one of {string.Join(", ", Call.Functions)}, s and offset. "
                        + "Add the result to the data as a column"
                );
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

    /// <summary>A response: arithmetic, or cbind(successes, failures).</summary>
    public Expression Response()
    {
        if (!AcceptCall("cbind"))
            return Sum();
        Expression successes = Sum();
        tokens.Expect(",");
        var response = new Successes(successes, Sum());
        tokens.Expect(")");
        return response;
    }

    /// <summary>s(t), s(t, knots = 3) or s(t, knots = c(1, 2.5)), if one comes next.</summary>
    public Smooth? Smooth()
    {
        if (!AcceptCall("s"))
            return null;
        var smooth = new Smooth(Sum());
        if (tokens.Accept(","))
        {
            if (tokens is not { Kind: TokenKind.Name, Text: "knots" })
                throw tokens.Unexpected("'knots'");
            tokens.Advance();
            tokens.Expect("=");
            bool listed = AcceptCall("c");
            List<double> knots = [SignedNumber()];
            while (listed && tokens.Accept(","))
                knots.Add(SignedNumber());
            if (listed)
                tokens.Expect(")");

            // R cannot tell 3 from c(3), so one value is a count when it is a whole number.
            bool isCount = knots is [>= 0 and var only] && double.IsInteger(only);
            if ((isCount ? knots[0] : knots.Count) > Formulas.Smooth.MostKnots)
                throw tokens.Error($"a spline may have at most {Formulas.Smooth.MostKnots} knots");
            smooth = isCount ? smooth with { KnotCount = (int)knots[0] } : smooth with { Knots = [.. knots] };
        }
        tokens.Expect(")");
        return smooth;
    }

    public Expression Bracketed()
    {
        tokens.Expect("(");
        Expression inner = tokens.Nested(Sum);
        tokens.Expect(")");
        return inner;
    }

    private bool AcceptCall(string function)
    {
        if (!tokens.AtCall || tokens.Text != function)
            return false;
        tokens.Advance();
        return tokens.Accept("(");
    }

    private double SignedNumber()
    {
        double sign = tokens.Accept("-") ? -1 : 1;
        double value = tokens.Kind == TokenKind.Number ? tokens.Number : throw tokens.Unexpected("a number");
        tokens.Advance();
        return sign * value;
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
