using System.Globalization;
using System.Text.RegularExpressions;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Data.Designs;

/// <summary>
/// The lower-order terms that a term contains: a and b in a:b, t in I(t^2), and the lower degrees of poly(). The
/// columns of a spline basis contain each other. It goes by the terms' names, since R codes its own columns and sends
/// nothing else about them.
/// </summary>
internal static partial class TermMargins
{
    // A factor's interaction with poly() is one term, which holds every degree.
    private const int EveryDegree = 1000;
    private const string Variable = @"(?<variable>[\w.]+(\([^()]*\))?|`[^`]+`)";
    private const string Shift = @" ?[-+] ?([0-9.]+|(mean|median)\([^()]*\))";

    /// <summary>For each term, its margins among these terms, ascending. The intercept is no margin.</summary>
    public static int[][] Of(Term[] terms)
    {
        if (!Array.Exists(terms, MayHaveMargins))
            return Array.ConvertAll(terms, _ => Array.Empty<int>());
        Dictionary<string, int>[] powers = Array.ConvertAll(terms, term => Powers(term.Name));
        // Names such as chr1:1000 share a part, so each term is filed under its rarest variable.
        var counts = powers.SelectMany(term => term.Keys).CountBy(variable => variable).ToDictionary();
        ILookup<string, int> filed = Enumerable
            .Range(0, terms.Length)
            .ToLookup(term => powers[term].Keys.MinBy(variable => counts[variable])!);
        bool Divides(int lower, int term) =>
            powers[lower].All(factor => factor.Value <= powers[term].GetValueOrDefault(factor.Key));
        bool IsMargin(int lower, int term) =>
            lower != term
            && Divides(lower, term)
            && (!Divides(term, lower) || Factors(terms[term].Name).Any(Spline().IsMatch));
        int[] MarginsOf(int term) =>
            [.. powers[term].Keys.SelectMany(name => filed[name]).Where(lower => IsMargin(lower, term)).Order()];
        return [.. Enumerable.Range(0, terms.Length).Select(MarginsOf)];
    }

    public static bool MayHaveMargins(Term term) =>
        term.Name.AsSpan().ContainsAny(':', '(') && term.Name != TermCoding.InterceptName;

    /// <summary>Those whose product a term is. A column of a basis stands for the whole basis.</summary>
    public static string[] Variables(string name) =>
        [.. Factors(name).Select(factor => BasisOf(factor) is { Success: true } basis ? basis.Value : factor)];

    /// <summary>Whether a variable is a number that has several columns, and so is no factor.</summary>
    public static bool IsBasis(string variable) =>
        BasisOf(variable).Success || variable.StartsWith("s(", StringComparison.Ordinal);

    private static Group BasisOf(string factor) =>
        (Spline().Match(factor) is { Success: true } spline ? spline : Polynomial().Match(factor)).Groups["call"];

    private static Dictionary<string, int> Powers(string name)
    {
        Dictionary<string, int> powers = [];
        foreach ((string variable, int exponent) in Factors(name).SelectMany(PowersOfFactor))
            powers[variable] = powers.GetValueOrDefault(variable) + exponent;
        return powers;
    }

    private static (string Variable, int Exponent)[] PowersOfFactor(string factor)
    {
        static int Count(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
        if (!factor.Contains('('))
            return [(factor, 1)];
        if (Spline().Match(factor) is { Success: true } spline)
            return [(spline.Groups["call"].Value, 1)];
        if (Polynomial().Match(factor) is { Success: true } polynomial)
        {
            // In several variables a column's name ends in their degrees, as in 1.0.2.
            int[] degrees = [.. polynomial.Groups["degree"].Captures.Select(degree => Count(degree.Value))];
            int[] held = degrees.Length == 0 ? [.. Enumerable.Repeat(EveryDegree, factor.Count(',') + 1)] : degrees;
            string call = polynomial.Groups["call"].Value;
            (string, int)[] used = [.. held.Index().Where(x => x.Item > 0).Select(x => ($"{call} {x.Index}", x.Item))];
            return used.Length > 0 ? used : [(factor, 1)];
        }
        return Power().Match(factor) is { Success: true, Groups: var parts }
            ? [(parts["variable"].Value, parts["exponent"].Success ? Count(parts["exponent"].Value) : 1)]
            : [(factor, 1)];
    }

    // A colon inside brackets or backticks is part of one factor, as is R's ::.
    private static IEnumerable<string> Factors(string name)
    {
        int start = 0;
        int depth = 0;
        bool quoted = false;
        for (int i = 0; i < name.Length; i++)
        {
            if (name[i] == '`')
                quoted = !quoted;
            else if (!quoted && name[i] is '(' or ')')
                depth += name[i] == '(' ? 1 : -1;
            if (name.AsSpan(i).StartsWith("::"))
            {
                i++;
            }
            else if (name[i] == ':' && !quoted && depth == 0)
            {
                yield return name[start..i];
                start = i + 1;
            }
        }
        yield return name[start..];
    }

    // A shift does not change the variable, so I(t - 5) is t, and I((t - 5)^2) is its square.
    [GeneratedRegex(
        $@"^I\((({Variable}|\({Variable}{Shift}\)) ?\^ ?(?<exponent>[1-9][0-9]?)|{Variable}{Shift})\)$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Power();

    [GeneratedRegex(@"^(?<call>(\w+::)?polym?\(.*\))((?<degree>[0-9]{1,3})(\.|$))*$", RegexOptions.ExplicitCapture)]
    private static partial Regex Polynomial();

    [GeneratedRegex(
        @"^(?<call>(\w+::)?(ns|bs|nsk|nsp|bsp|rcs|\w*[sS]pline)\(.*\))[^()]*$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Spline();
}
