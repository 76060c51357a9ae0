using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>The arguments of factor(), of R's relevel() and of patsy's C().</summary>
internal static class FactorCalls
{
    public static bool Has(string function) => function is "factor" or "as.factor" or "relevel" or "C";

    /// <summary>Reads the rest of a call, after its variable.</summary>
    public static (string? Reference, string Closing) Read(Tokenizer tokens, string function)
    {
        if (function == "relevel")
            return Relevel(tokens);
        (string? reference, string contrast) = !tokens.Accept(",") ? (null, "")
            : function == "C" ? Contrast(tokens)
            : throw tokens.Error($"{function}() takes one variable only. For a reference level, use relevel() or C()");
        tokens.Expect(")");
        return (reference, contrast + ")");
    }

    // R takes a number as a position among levels, whose order depends on its locale.
    private static (string, string) Relevel(Tokenizer tokens)
    {
        var options = new CallOptions(tokens, "relevel", ["ref"]);
        return (options["ref"] as string ?? throw options.Wrong("ref", "a level in quotes"), options.Closing);
    }

    private static (string?, string) Contrast(Tokenizer tokens)
    {
        string? argument = tokens.AcceptArgumentName();
        string name = tokens.Text;
        if (argument is not (null or "contrast" or "contr") || name is not ("Treatment" or "contr.treatment"))
        {
            throw tokens.Error(
                $"C() takes only treatment contrasts, as in C(x, Treatment(\"b\")), and not '{argument ?? name}'. "
                    + "Add other codings to the data as columns"
            );
        }
        string written = argument is null ? $", {name}" : $", {argument} = {name}";
        tokens.Advance();
        if (name != "Treatment" || !tokens.Accept("("))
            return (null, written);
        if (tokens.Accept(")"))
            return (null, written + "()");
        string? keyword = tokens.AcceptArgumentName();
        if (keyword is not (null or "reference"))
            throw tokens.Error($"Treatment() has no argument '{keyword}'. It takes 'reference'");
        (string level, string text) = Level(tokens);
        tokens.Expect(")");
        return (level, keyword is null ? $"{written}({text})" : $"{written}({keyword} = {text})");
    }

    private static (string Level, string Text) Level(Tokenizer tokens)
    {
        if (tokens.AcceptLiteral() is { } literal)
            return (literal.Text, literal.Label);
        double number =
            tokens.Kind == TokenKind.Name ? throw tokens.Unexpected("a level in quotes") : tokens.SignedNumber();
        return (NumericColumn.Label(number), Literal.Spell(number));
    }
}
