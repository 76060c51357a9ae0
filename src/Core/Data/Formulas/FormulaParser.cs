namespace MixedLasso.Data.Formulas;

/// <summary>Reads lme4's formula language. It never evaluates code.</summary>
internal sealed class FormulaParser
{
    private readonly Tokenizer tokens;
    private readonly ExpressionParser expressions;
    private readonly List<Expression> offsets = [];
    private readonly List<RandomSyntax> random = [];

    private FormulaParser(string source)
    {
        tokens = new Tokenizer(source);
        expressions = new ExpressionParser(tokens);
    }

    private int SpecialTerms => offsets.Count + random.Count;

    public static FormulaSyntax Parse(string source) => new FormulaParser(source).Formula();

    private FormulaSyntax Formula()
    {
        if (tokens.At("~") || tokens.Kind == TokenKind.End)
            throw tokens.Error("it needs a response, as in y ~ x + (1 | id)");
        Expression response = expressions.Response();
        tokens.Expect("~");
        ChainSyntax terms = Sum();
        if (tokens.At("|") || tokens.At("||"))
            throw tokens.Error("a random effect needs brackets, as in (1 | id)");
        tokens.ExpectEnd();
        return new FormulaSyntax(response, terms, offsets, random);
    }

    private ChainSyntax Sum()
    {
        var links = new List<(char, TermSyntax)>();
        char sign = NextOperator("+-") ?? '+';
        while (true)
        {
            int before = SpecialTerms;
            links.Add((sign, Chain("*/", () => Chain(":", Power))));
            if (sign == '-')
                RequireNoSpecialSince(before);
            if (NextOperator("+-") is not char next)
                return new ChainSyntax(links);
            sign = next == '+' && tokens.Accept("-") ? '-' : next;
        }
    }

    private TermSyntax Chain(string operators, Func<TermSyntax> operand)
    {
        int before = SpecialTerms;
        TermSyntax first = operand();
        List<(char, TermSyntax)>? links = null;
        while (NextOperator(operators) is char symbol)
            (links ??= [('+', first)]).Add((symbol, operand()));
        if (links is null)
            return first;
        RequireNoSpecialSince(before);
        return new ChainSyntax(links);
    }

    private TermSyntax Power()
    {
        int before = SpecialTerms;
        TermSyntax atom = Atom();
        if (!tokens.Accept("^"))
            return atom;
        RequireNoSpecialSince(before);
        if (atom is VariableSyntax { Variable: var variable })
            throw tokens.Error($"'^' crosses terms. For a power, write I({variable.Source}^2)");
        if (tokens.Kind != TokenKind.Number || !int.TryParse(tokens.Text, out int order) || order < 1)
            throw tokens.Unexpected("a whole number after '^'");
        tokens.Advance();
        return new PowerSyntax(atom, order);
    }

    private TermSyntax Atom()
    {
        if (tokens.Accept("."))
            return new DotSyntax();
        if (tokens.Accept("("))
            return tokens.Nested(Bracket);
        if (tokens.AtCall && tokens.Text == "offset")
        {
            tokens.Advance();
            offsets.Add(expressions.Bracketed());
            return new ChainSyntax([]);
        }
        if (tokens.Kind != TokenKind.Number)
            return new VariableSyntax(expressions.Smooth() ?? expressions.Atom());
        if (tokens.Text is not ("0" or "1"))
            throw tokens.Error($"'{tokens.Text}' is not a term. Put a name that starts with a digit in back-quotes");
        var intercept = new InterceptSyntax(tokens.Text == "1");
        tokens.Advance();
        return intercept;
    }

    private ChainSyntax Bracket()
    {
        int before = SpecialTerms;
        ChainSyntax inner = Sum();
        bool correlated = tokens.Accept("|");
        if (correlated || tokens.Accept("||"))
        {
            ChainSyntax group = Sum();
            RequireNoSpecialSince(before);
            random.Add(new RandomSyntax(inner, group, correlated));
            inner = new ChainSyntax([]);
        }
        tokens.Expect(")");
        return inner;
    }

    private char? NextOperator(string operators)
    {
        if (tokens.Kind != TokenKind.Symbol || tokens.Text.Length != 1 || !operators.Contains(tokens.Text[0]))
            return null;
        char symbol = tokens.Text[0];
        tokens.Advance();
        return symbol;
    }

    private void RequireNoSpecialSince(int before)
    {
        if (SpecialTerms > before)
            throw tokens.Error("a random effect or an offset can only be added, with '+'");
    }
}
