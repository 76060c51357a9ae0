using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>
/// The contrasts that test each term of a fit, a row each over the fixed effects' columns. The columns of one basis,
/// such as the degrees of poly(), are one term here. A penalized smooth has no such test.
/// </summary>
internal sealed class TermHypotheses
{
    private readonly Design design;
    private readonly FixedEffects effects;
    private readonly TestedTerm[] terms;

    public TermHypotheses(FittedModel fit)
    {
        design = fit.Design;
        effects = fit.Fixed;
        HashSet<int> estimated = [.. effects.Estimated.Select(i => effects.Columns[i])];
        TestedTerm Tested(string name, int[] all) =>
            new(name, TermMargins.Variables(name), Array.FindAll(all, estimated.Contains), all.All(estimated.Contains));
        terms =
        [
            .. design
                .Terms.Skip(design.HasIntercept ? 1 : 0)
                .Where(term => term.Columns.Any(column => effects.PositionOf(column) >= 0))
                .ExceptBy(design.PenalizedSmooths, term => term.Name)
                .GroupBy(term => string.Join(':', TermMargins.Variables(term.Name)), term => term.Columns)
                .Select(parts => Tested(parts.Key, [.. parts.SelectMany(columns => columns)]))
                .Where(term => term.Columns.Length > 0),
        ];
    }

    public string[] Names => Array.ConvertAll(terms, term => term.Name);

    /// <summary>Each term given all others but the interactions that contain it, as car::Anova has it.</summary>
    public Matrix[] TypeTwo() => Array.ConvertAll(terms, term =>
    {
        Matrix contrasts = Own(term);
        Matrix covariance = effects.Covariance!;
        int[] higher = [.. Containing(term).SelectMany(other => other.Columns).Select(effects.PositionOf)];
        var factor = Cholesky.Of(Matrix.Square([.. higher.SelectMany(i => higher.Select(j => covariance[i, j]))]));
        foreach ((int row, int column) in term.Columns.Index())
        {
            double[] regression = Array.ConvertAll(higher, j => covariance[effects.PositionOf(column), j]);
            factor.Solve(regression);
            Kernels.ScatterScaled(contrasts.Row(row), higher, -1, regression);
        }
        return contrasts;
    });

    /// <summary>
    /// Each term averaged equally over the levels of the factors that it interacts with, and with numbers at zero, as
    /// lmerTest has it. Null if an interaction lacks a margin or a cell, which leaves no such average.
    /// </summary>
    public Matrix[]? TypeThree()
    {
        Matrix[] all = Array.ConvertAll(terms, Own);
        Dictionary<string, Dictionary<string, double>?> levelMeans = [];
        foreach ((TestedTerm term, Matrix contrasts) in terms.Zip(all))
        {
            if (!Containing(term).All(higher => TryAverage(term, higher, contrasts, levelMeans)))
                return null;
        }
        return all;
    }

    /// <summary>A column's name, cut into a piece for each variable. Null if it is not made that way.</summary>
    private static string[]? Pieces(string name, string[] variables)
    {
        var pieces = new string[variables.Length];
        for (int v = variables.Length - 1; v > 0; v--)
        {
            int start = name.LastIndexOf($":{variables[v]}", StringComparison.Ordinal);
            if (start < 0)
                return null;
            (name, pieces[v]) = (name[..start], name[(start + 1)..]);
        }
        pieces[0] = name;
        return name.StartsWith(variables[0], StringComparison.Ordinal) ? pieces : null;
    }

    private IEnumerable<TestedTerm> Containing(TestedTerm term) =>
        terms.Where(other =>
            other.Variables.Length > term.Variables.Length && term.Variables.All(other.Variables.Contains)
        );

    private Matrix Own(TestedTerm term)
    {
        var contrasts = new Matrix(term.Columns.Length, effects.Columns.Length);
        foreach ((int row, int column) in term.Columns.Index())
            contrasts[row, effects.PositionOf(column)] = 1;
        return contrasts;
    }

    private bool TryAverage(
        TestedTerm term,
        TestedTerm higher,
        Matrix contrasts,
        Dictionary<string, Dictionary<string, double>?> levelMeans
    )
    {
        string[] ownNames = Array.ConvertAll(term.Columns, column => design.Names[column]);
        foreach (int column in higher.Columns)
        {
            if (Pieces(design.Names[column], higher.Variables) is not { } pieces)
                return false;
            (string Variable, string Piece)[] further =
            [
                .. higher.Variables.Zip(pieces).Where(pair => !term.Variables.Contains(pair.First)),
            ];
            if (further.Any(pair => pair.Piece == pair.Variable || TermMargins.IsBasis(pair.Variable)))
                return true;
            string own = string.Join(':', term.Variables.Select(name => pieces[Array.IndexOf(higher.Variables, name)]));
            double weight = 1;
            foreach ((string variable, string piece) in further)
            {
                if (!levelMeans.TryGetValue(variable, out Dictionary<string, double>? means))
                    levelMeans[variable] = means = LevelMeans(variable);
                weight *= means?.GetValueOrDefault(piece, double.NaN) ?? double.NaN;
            }
            int row = Array.IndexOf(ownNames, own);
            if (row < 0 || double.IsNaN(weight) || !term.IsWhole || !higher.IsWhole || !design.HasIntercept)
                return false;
            contrasts[row, effects.PositionOf(column)] = weight;
        }
        return true;
    }

    /// <summary>Each of a factor's columns averaged over its levels. Only the rows show R's contrasts.</summary>
    private Dictionary<string, double>? LevelMeans(string factor)
    {
        if (Array.Find(terms, term => term.Name == factor) is not { IsWhole: true, Columns: var columns })
            return null;
        var keys = new double[design.Rows];
        foreach ((int j, int column) in columns.Index())
            design.Matrix.AddScaled(column, Math.Sin(j + 1), keys);
        int[] levels = [.. Enumerable.Range(0, keys.Length).DistinctBy(row => Math.Round(keys[row], 10))];
        double MeanOf(int column)
        {
            var values = new double[levels.Length];
            design.Matrix.Gather(column, levels, values);
            return values.Average();
        }
        return levels.Length == columns.Length + 1 ? columns.ToDictionary(j => design.Names[j], MeanOf) : null;
    }

    /// <param name="Name">As the formula has it.</param>
    /// <param name="Variables">Whose product it is.</param>
    /// <param name="Columns">Those of the design that were estimated.</param>
    /// <param name="IsWhole">Whether those are all that it has.</param>
    private sealed record TestedTerm(string Name, string[] Variables, int[] Columns, bool IsWhole);
}
