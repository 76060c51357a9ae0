using MixedLasso.Data.Tables;
using MixedLasso.Data.Transforms;

namespace MixedLasso.Data.Formulas;

/// <summary>Reads what is inside a function call, or on the left of the tilde, with R's precedence.</summary>
/// <param name="tokens">The text.</param>
/// <param name="training">The rows that calls such as scale() learn from, or null to leave them untrained.</param>
internal sealed class ExpressionParser(Tokenizer tokens, RowSelection? training = null)
{
    /// <summary>Whether braces after a call hold what it has learnt.</summary>
    private bool IsSaved { get; init; }

    /// <summary>Reads the <see cref="Expression.Source"/> of a saved model.</summary>
    public static Expression Parse(string source)
    {
        var tokens = new Tokenizer(source);
        var parser = new ExpressionParser(tokens) { IsSaved = true };
        Expression expression = parser.Smooth() ?? parser.Disjunction();
        tokens.ExpectEnd();
        return expression;
    }

    /// <summary>A name, a number, a call or a bracket.</summary>
    public Expression Atom()
    {
        if (tokens.At("("))
            return new Call("", Bracketed());
        if (tokens.AtCall)
            return tokens.Nested(FunctionCall);

        Expression atom = tokens.Kind switch
        {
            TokenKind.Name => new ColumnReference(tokens.Text),
            TokenKind.Number => new Constant(tokens.Number),
            _ => throw tokens.Unexpected("a column name"),
        };
        tokens.Advance();
        return atom;
    }

    /// <summary>A response: arithmetic, cbind(successes, failures), or Surv().</summary>
    public Expression Response()
    {
        if (tokens.AcceptCall("Surv"))
            return SurvivalTime.Read(tokens, Disjunction);
        if (!tokens.AcceptCall("cbind"))
            return Sum();
        Expression successes = Sum();
        tokens.Expect(",");
        var response = new Successes(successes, Sum());
        tokens.Expect(")");
        return response;
    }

    /// <summary>The variables of strata(a, b), if that comes next.</summary>
    public List<Expression>? Strata()
    {
        if (!tokens.AcceptCall("strata"))
            return null;
        List<Expression> variables = [Disjunction()];
        while (tokens.Accept(","))
            variables.Add(Disjunction());
        tokens.Expect(")");
        return variables;
    }

    /// <summary>s(t), s(t, knots = 3), s(t, knots = c(1, 2.5)) or s(t, penalized = TRUE), if one comes next.</summary>
    public Smooth? Smooth()
    {
        if (!tokens.AcceptCall("s"))
            return null;
        var smooth = new Smooth(Sum());
        while (tokens.Accept(","))
        {
            if (tokens is not { Kind: TokenKind.Name, Text: ("knots" or "penalized") and var option })
                throw tokens.Unexpected("'knots' or 'penalized'");
            tokens.Advance();
            tokens.Expect("=");
            smooth = option == "knots" ? WithKnots(smooth) : smooth with { IsPenalized = Truth() };
        }
        tokens.Expect(")");
        return smooth;
    }

    public Expression Bracketed()
    {
        tokens.Expect("(");
        Expression inner = tokens.Nested(Disjunction);
        tokens.Expect(")");
        return inner;
    }

    private Smooth WithKnots(Smooth smooth)
    {
        bool listed = tokens.AcceptCall("c");
        List<double> knots = [tokens.SignedNumber()];
        while (listed && tokens.Accept(","))
            knots.Add(tokens.SignedNumber());
        if (listed)
            tokens.Expect(")");

        // R cannot tell 3 from c(3), so one value is a count when it is a whole number.
        bool isCount = knots is [>= 0 and var only] && double.IsInteger(only);
        if ((isCount ? knots[0] : knots.Count) > Formulas.Smooth.MostKnots)
            throw tokens.Error($"a spline may have at most {Formulas.Smooth.MostKnots} knots");
        return isCount ? smooth with { KnotCount = (int)knots[0] } : smooth with { Knots = [.. knots] };
    }

    private bool Truth()
    {
        if (tokens.Kind != TokenKind.Name || Literal.OfWord(tokens.Text) is not { } truth)
            throw tokens.Unexpected("TRUE or FALSE");
        tokens.Advance();
        return truth.Text == "TRUE";
    }

    private Expression FunctionCall()
    {
        string function = tokens.Text;
        bool isElementwise = function == "I" || ElementwiseFunctions.Find(function) is not null;
        if (!isElementwise && !FactorCalls.Has(function) && !TransformCalls.Has(function))
        {
            throw tokens.Error(
                $"'{function}()' is not one of I, factor, C, relevel, scale, center, poly, bs, ns, s, offset, and "
                    + "functions of one number such as log, sqrt, exp, abs and sin. "
                    + "Add the result to the data as a column"
            );
        }
        tokens.AcceptCall(function);
        string opening = (isElementwise ? null : tokens.AcceptArgumentName()) switch
        {
            null => $"{function}(",
            "x" => $"{function}(x = ",
            _ => throw tokens.Error($"{function}() takes its variable first"),
        };
        Expression argument = Disjunction();
        if (isElementwise)
        {
            _ = new CallOptions(tokens, function, names: []);
            return new Call(function, argument);
        }
        if (FactorCalls.Has(function))
        {
            (string? reference, string rest) = FactorCalls.Read(tokens, function);
            return new Categorical(opening, argument, rest, reference);
        }
        (ITransform transform, string closing) = TransformCalls.Read(tokens, function);
        return WithParameters(new Transformed(opening, argument, closing, transform));
    }

    private Transformed WithParameters(Transformed call)
    {
        if (!call.Transform.Learns)
            return call with { Parameters = call.Transform.Learn([], call.Label) };
        if (!IsSaved)
            return training is null ? call : call.TrainedOn(training);
        List<double> saved = [];
        while (tokens.Accept(saved is [] ? "{" : ","))
            saved.Add(tokens.SignedNumber());
        if (!tokens.Accept("}") || !call.Transform.Accepts([.. saved]))
            throw new InputException($"The saved model is damaged: {call.Label} lacks what it learnt from the data.");
        return call with { Parameters = [.. saved] };
    }

    private Expression Disjunction() => Chain(Conjunction(), "|", Conjunction);

    private Expression Conjunction() => Chain(Relation(), "&", Relation);

    private Expression Relation()
    {
        Expression left = tokens.AtComparedLiteral ? tokens.AcceptLiteral()! : Sum();
        if (Array.Find(Comparison.Operators, tokens.Accept) is not { } symbol)
            return left;
        var comparison = new Comparison(left, symbol, tokens.AcceptLiteral() ?? Sum());
        return Array.Exists(Comparison.Operators, tokens.At)
            ? throw tokens.Error("comparisons cannot be chained. Join them with &, as in I(1 < x & x < 5)")
            : comparison;
    }

    private Expression Sum() => Chain(Product(), "+-", Product);

    private Expression Product() => Chain(Signed(), "*/", Signed);

    private Expression Signed()
    {
        if (tokens.Accept("-"))
            return new Call("-", tokens.Nested(Signed));
        if (tokens.Accept("!"))
            return new Negation(tokens.Nested(Relation));
        Expression atom = Atom();
        if (atom is ColumnReference { Name: ("np.pi" or "numpy.pi") and var name })
            atom = new Pi(name);
        return tokens.Accept("^") ? new Arithmetic(atom, '^', tokens.Nested(Signed)) : atom;
    }

    // Each operator deepens the tree, so each counts against the nesting limit.
    private Expression Chain(Expression left, string operators, Func<Expression> operand)
    {
        char symbol = operators.FirstOrDefault(symbol => tokens.Accept(symbol.ToString()));
        Expression Join(Expression right) =>
            symbol is '&' or '|' ? new Connective(left, symbol, right) : new Arithmetic(left, symbol, right);
        return symbol == default ? left : tokens.Nested(() => Chain(Join(operand()), operators, operand));
    }
}
