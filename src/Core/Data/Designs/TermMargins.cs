using System.Globalization;
using System.Text.RegularExpressions;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Data.Designs;

/// <summary>
/// The lower-order terms that a term contains: a and b in a:b, or t in I(t^2). It goes by the terms' names, since R
/// codes its own columns and sends nothing else about them.
/// </summary>
internal static partial class TermMargins
{
    /// <summary>For each term, its margins among these terms, ascending. The intercept is no margin.</summary>
    public static int[][] Of(Term[] terms)
    {
        Dictionary<string, int>[] powers = Array.ConvertAll(terms, term => Powers(term.Name));
        ILookup<string, int> byFirstVariable = Enumerable
            .Range(0, terms.Length)
            .ToLookup(term => powers[term].Keys.First());
        bool IsMargin(int lower, int term) =>
            powers[lower].Values.Sum() < powers[term].Values.Sum()
            && powers[lower].All(factor => factor.Value <= powers[term].GetValueOrDefault(factor.Key));
        int[] MarginsOf(int term) =>
            [
                .. powers[term]
                    .Keys.SelectMany(variable => byFirstVariable[variable])
                    .Where(lower => IsMargin(lower, term))
                    .Order(),
            ];
        return [.. Enumerable.Range(0, terms.Length).Select(MarginsOf)];
    }

    private static Dictionary<string, int> Powers(string name)
    {
        Dictionary<string, int> powers = [];
        foreach (string factor in Factors(name))
        {
            Match power = Power().Match(factor);
            string variable = power.Success ? power.Groups["variable"].Value : factor;
            int exponent = power.Success ? int.Parse(power.Groups["exponent"].Value, CultureInfo.InvariantCulture) : 1;
            powers[variable] = powers.GetValueOrDefault(variable) + exponent;
        }
        return powers;
    }

    // A colon inside brackets or backticks is part of one factor.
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
            if (name[i] == ':' && !quoted && depth == 0)
            {
                yield return name[start..i];
                start = i + 1;
            }
        }
        yield return name[start..];
    }

    [GeneratedRegex(@"^I\((?<variable>[\w.]+(\([\w.]+\))?|`[^`]+`) ?\^ ?(?<exponent>[1-9][0-9]?)\)$")]
    private static partial Regex Power();
}
