using System.Numerics.Tensors;
using System.Text.RegularExpressions;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>
/// A design with an intercept on the sampler's scale, and the way back. Each term's columns are made orthonormal, and
/// orthogonal to its margins, so that the prior does not depend on a reference level or an origin.
/// </summary>
internal sealed partial class SlabData
{
    // The logistic distribution's standard deviation is 1.8.
    private const double LogitUnit = 2;

    private readonly List<double[]> columns = [];

    // Each of the sampler's columns as a combination of the design's.
    private readonly List<(int Column, double Weight)[]> combinations = [];
    private readonly List<int> collinear = [];
    private readonly int[][] designTerms;
    private readonly double centre;

    public SlabData(Design design, bool isBinomial, bool hierarchical, double? share, Workers workers)
    {
        Design = design;
        Weights = new RowWeights(design.Weights, design.Rows);
        Limits.RequireMemory((double)design.Rows * design.Matrix.Columns, "The sampler's copy of the columns");
        (centre, Scale, Func<IWorkingResponse> response) = isBinomial ? BinomialResponse() : NormalResponse();

        int[][] margins = hierarchical ? TermMargins.Of(design.Terms) : Array.ConvertAll(design.Terms, _ => (int[])[]);
        Design projected = design with { Hierarchy = new(margins) { IsOrthogonal = true } };
        StandardizedColumns standardized = projected.Standardize(Scaling.Terms, Weights, workers);
        AliasedTerms = [.. standardized.AliasedTerms];
        columns.Add(standardized.Columns[0].ToArray());
        combinations.Add([(0, 1)]);
        List<Term> terms = [];
        List<int[]> designTerms = [];
        Dictionary<int, int> byFirstTerm = [];
        for (int term = 1; term < design.Terms.Length; term++)
        {
            // The columns of a spline are each other's margins, and make one candidate.
            int[] whole = [term, .. margins[term].Where(margin => margins[margin].Contains(term))];
            if (whole.Min() < term)
                continue;
            int start = columns.Count;
            int[] sources = design.ColumnsOf([0, .. margins[term].Union(whole).Order()]);
            AddColumns(standardized, design.ColumnsOf(whole), sources);
            if (columns.Count == start)
                continue;
            string name = design.Terms[term].Name;
            if (whole.Length > 1)
                name = BasisNumber().Replace(name, "");
            byFirstTerm[term] = terms.Count;
            terms.Add(new Term(name, start, columns.Count - start));
            designTerms.Add(whole);
        }
        if (terms.Count == 0 || design.Rows < 4)
            throw new InputException("bayes_select needs at least four rows, and a term that varies.");

        this.designTerms = [.. designTerms];
        int[] Candidates(int[] lower) => [.. lower.Where(byFirstTerm.ContainsKey).Select(term => byFirstTerm[term])];
        Problem = new SlabProblem(
            [.. columns],
            [.. terms],
            Array.ConvertAll(this.designTerms, whole => Candidates(margins[whole[0]])),
            RandomTerms.Of(design, Weights, workers),
            response,
            new SlabPrior(isBinomial ? LogitUnit : 1, terms.Count, share)
        );
    }

    public Design Design { get; }

    public RowWeights Weights { get; }

    /// <summary>The unit of the sampler's linear predictor.</summary>
    public double Scale { get; }

    public SlabProblem Problem { get; }

    /// <summary>The design's columns that are constant, or that their term and its margins explain.</summary>
    public int[] Collinear => [.. collinear];

    public string[] AliasedTerms { get; }

    /// <summary>The design's terms that make up some candidates, in their order.</summary>
    public int[] DesignTerms(IEnumerable<int> candidates) => [.. candidates.SelectMany(term => designTerms[term])];

    /// <summary>A draw over the design's columns, in the data's units.</summary>
    /// <param name="draw">On the sampler's scale.</param>
    /// <param name="zeros">Room for a value for each of the design's columns, which is left as it was found.</param>
    public SlabDraw ToDataUnits(SlabDraw draw, double[] zeros)
    {
        zeros[0] = centre;
        for (int i = 0; i < draw.Columns.Length; i++)
        {
            foreach ((int column, double weight) in combinations[draw.Columns[i]])
                zeros[column] += Scale * weight * draw.Coefficients[i];
        }
        int[] used = [0, .. Design.ColumnsOf(DesignTerms(draw.Terms)).Order()];
        double[] coefficients = Array.ConvertAll(used, column => zeros[column]);
        foreach (int column in used)
            zeros[column] = 0;
        return draw with
        {
            Columns = used,
            Coefficients = coefficients,
            Dispersion = draw.Dispersion * Scale * Scale * Weights.Mean,
            Roots = ToDataUnits(draw.Roots),
            Effects = draw.Effects is null ? null : ToDataUnits(draw.Effects),
        };
    }

    /// <summary>Converts, for each grouping factor, a matrix with a row for each effect.</summary>
    public Matrix[] ToDataUnits(Matrix[] byFactor) =>
        [.. Problem.Random.Zip(byFactor, (term, standardized) => term.ToDataUnits * Scale * standardized)];

    [GeneratedRegex(@"(?<=\))[0-9]+")]
    private static partial Regex BasisNumber();

    // The sources are the intercept, and the columns of the term and its margins.
    private void AddColumns(StandardizedColumns standardized, int[] own, int[] sources)
    {
        foreach (int column in own)
        {
            if (standardized.Columns[column].Scale == 0)
            {
                collinear.Add(column);
                continue;
            }

            double[] weights = Array.ConvertAll(sources, source => source == column ? 1.0 : 0);
            standardized.ToDataUnits(sources, weights);
            columns.Add(standardized.Columns[column].ToArray());
            combinations.Add([.. sources.Zip(weights).Where(pair => pair.Second != 0)]);
        }
    }

    private (double Centre, double Scale, Func<IWorkingResponse>) NormalResponse()
    {
        Design.RequireReplication();
        var values = new double[Design.Rows];
        TensorPrimitives.Subtract(Design.Response.Span, Design.Offset, values);
        (double mean, double deviation) = Weights.Moments(values, Design.ResponseName, Design.Data);
        if (deviation == 0)
            throw new InputException($"The response '{Design.ResponseName}', less any offset, is constant.");
        Kernels.CentreAndScale(values, mean, 1 / deviation, values);
        return (mean, deviation, () => new NormalRows(values, Weights.Values));
    }

    // The intercept's prior is centred where it cancels the offset.
    private (double Centre, double Scale, Func<IWorkingResponse>) BinomialResponse()
    {
        double meanOffset = Kernels.Dot(Design.Offset, Weights.Values) / Design.Rows;
        double[] offset = Array.ConvertAll(Design.Offset, value => value - meanOffset);
        double[] proportions = Design.Response.ToArray();
        return (-meanOffset, 1, () => new BinomialRows(proportions, Design.Weights ?? Weights.Values, offset));
    }
}
