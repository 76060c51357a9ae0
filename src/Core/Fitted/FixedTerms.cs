using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Fitted;

/// <summary>Evaluates and prunes the terms of a linear predictor, for the fitted rows or for new ones.</summary>
internal static class FixedTerms
{
    /// <summary>The offsets plus X beta. The data may lack the columns of a dropped term.</summary>
    public static double[] LinearPredictor(FixedTerm[] terms, Expression[] offsets, RowSelection data)
    {
        double[] linear = DesignBuilder.SumOffsets(offsets, data);
        Table table = data.Table;
        FixedTerm[] given = Array.FindAll(terms, term => !term.IsDropped || ColumnsOf(term.Term).All(table.Contains));
        IDesignMatrix matrix = FixedMatrix.Of(given.Select(term => term.Term), data);
        int start = 0;
        foreach (FixedTerm term in given)
        {
            for (int j = 0, count = term.IsDropped ? 0 : term.Coefficients.Length; j < count; j++)
                matrix.AddScaled(start + j, term.Coefficients[j], linear);
            start += term.Coefficients.Length;
        }
        return linear;
    }

    /// <summary>Each row's residual variance over sigma^2, apart from its weight, from the terms of its log.</summary>
    public static double[] RelativeVariances(FixedTerm[] terms, RowSelection data) =>
        Array.ConvertAll(LinearPredictor(terms, [], data), Math.Exp);

    /// <summary>The terms that pass a test or hold some ascending positions, and those renumbered.</summary>
    public static (FixedTerm[] Terms, int[] Positions) Needed(
        IEnumerable<FixedTerm> terms,
        int[] positions,
        Func<FixedTerm, bool> isKept
    )
    {
        List<FixedTerm> needed = [];
        List<int> renumbered = [];
        int end = 0;
        int omitted = 0;
        foreach (FixedTerm term in terms)
        {
            end += term.Coefficients.Length;
            int earlier = renumbered.Count;
            while (renumbered.Count < positions.Length && positions[renumbered.Count] < end)
                renumbered.Add(positions[renumbered.Count] - omitted);
            if (renumbered.Count > earlier || isKept(term))
                needed.Add(term);
            else
                omitted += term.Coefficients.Length;
        }
        return ([.. needed], [.. renumbered]);
    }

    /// <summary>The names of the table's columns that a term reads.</summary>
    public static IEnumerable<string> ColumnsOf(TermCoding term) =>
        term.Variables.SelectMany(variable => variable.Expression.Columns);
}
