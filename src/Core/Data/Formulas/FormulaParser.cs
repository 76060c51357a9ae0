using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>Reads lme4's formula language. It never evaluates code.</summary>
internal sealed class FormulaParser
{
    private readonly Tokenizer tokens;
    private readonly ExpressionParser expressions;
    private readonly List<Expression> offsets = [];
    private readonly List<RandomSyntax> random = [];
    private readonly List<Expression> strata = [];
    private bool isSurvival;

    private FormulaParser(string source, RowSelection? training)
    {
        tokens = new Tokenizer(source);
        expressions = new ExpressionParser(tokens, training);
    }

    private int SpecialTerms => offsets.Count + random.Count + strata.Count;

    private bool AtBar => tokens.At("|") || tokens.At("||");

    /// <param name="source">The formula.</param>
    /// <param name="training">The rows that calls such as scale() learn from, or null to leave them untrained.</param>
    public static FormulaSyntax Parse(string source, RowSelection? training = null) =>
        new FormulaParser(source, training).Formula();

    private FormulaSyntax Formula()
    {
        if (tokens.At("~") || tokens.Kind == TokenKind.End)
            throw tokens.Error("it needs a response, as in y ~ x + (1 | id)");
        Expression response = expressions.Response();
        isSurvival = response is SurvivalTime;
        tokens.Expect("~");
        ChainSyntax terms = Sum();
        if (AtBar)
            terms = UnbracketedBar(terms);
        tokens.ExpectEnd();
        return new FormulaSyntax(response, terms, offsets, random) { Strata = [.. strata.Distinct()] };
    }

    // In y ~ x + 1 | id the bar would take x too, which is seldom what was meant.
    private ChainSyntax UnbracketedBar(ChainSyntax effects)
    {
        InputException ambiguous = tokens.Error("a random effect needs brackets, as in (1 | id)");
        if (SpecialTerms > 0 || effects.Links is [(_, not InterceptSyntax), _, ..])
            throw ambiguous;
        ChainSyntax rest = Bar(effects, before: 0);
        return random[^1].Group is ChainSyntax { Links.Count: 1 } ? rest : throw ambiguous;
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
        if (SurvivalTerm())
            return new ChainSyntax([]);
        if (tokens.AtCall && tokens.Text is "us" or "diag" or "cs" or "ar1")
            return tokens.Nested(Structured);
        if (tokens.Kind != TokenKind.Number)
            return new VariableSyntax(expressions.Smooth() ?? expressions.Atom());
        if (tokens.Text is not ("0" or "1"))
            throw tokens.Error($"'{tokens.Text}' is not a term. Put a name that starts with a digit in back-quotes");
        var intercept = new InterceptSyntax(tokens.Text == "1");
        tokens.Advance();
        return intercept;
    }

    /// <summary>Reads strata() if it comes next, and refuses the survival package's other special terms.</summary>
    private bool SurvivalTerm()
    {
        if (isSurvival && tokens.AtCall && tokens.Text is ("cluster" or "frailty"))
            throw tokens.Error($"{tokens.Text}() is not supported. For a frailty, write (1 | id)");
        if (expressions.Strata() is not { } variables)
            return false;
        strata.AddRange(variables);
        return isSurvival ? true : throw tokens.Error("strata() needs a response of Surv(), and the family 'cox'");
    }

    private ChainSyntax Bracket()
    {
        int before = SpecialTerms;
        ChainSyntax inner = Sum();
        if (AtBar)
            inner = Bar(inner, before);
        tokens.Expect(")");
        return inner;
    }

    /// <summary>A random term inside the name of its covariance structure, as in diag(1 + x | id).</summary>
    private ChainSyntax Structured()
    {
        string structure = tokens.Text;
        if (structure is "cs" or "ar1")
        {
            throw tokens.Error(
                $"the covariance structure {structure}() is not supported. Use us() or diag(), "
                    + "or for correlated errors the option 'correlation'"
            );
        }
        tokens.Advance();
        tokens.Expect("(");
        int before = SpecialTerms;
        ChainSyntax effects = Sum();
        if (!AtBar)
            throw tokens.Error($"{structure}() takes a random term, as in {structure}(1 + x | id)");
        ChainSyntax rest = Bar(effects, before, diagonal: structure == "diag");
        if (tokens.Accept(",") && !(AcceptName("hom") && tokens.Accept("=") && AcceptName("FALSE")))
            throw tokens.Error($"{structure}() gives each effect its own variance, so it takes only hom = FALSE");
        tokens.Expect(")");
        return rest;
    }

    /// <summary>Reads the bar and the group that follow some effects. It leaves no fixed term.</summary>
    private ChainSyntax Bar(ChainSyntax effects, int before, bool diagonal = false)
    {
        bool correlated = tokens.At("|");
        tokens.Advance();
        ChainSyntax group = Sum();
        RequireNoSpecialSince(before);
        random.Add(new RandomSyntax(effects, group, correlated, diagonal));
        return new ChainSyntax([]);
    }

    private bool AcceptName(string name)
    {
        if (tokens.Kind != TokenKind.Name || tokens.Text != name)
            return false;
        tokens.Advance();
        return true;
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
        if (SpecialTerms == before)
            return;
        throw tokens.Error(
            isSurvival
                ? "a random effect, an offset or strata() can only be added, with '+'. For an effect in each stratum, "
                    + "write strata(g) + x:factor(g)"
                : "a random effect or an offset can only be added, with '+'"
        );
    }
}
