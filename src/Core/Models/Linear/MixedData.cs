using System.Numerics.Tensors;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Linear;

/// <summary>A design with one grouping factor or none, checked and put on the solver's scale.</summary>
internal sealed record MixedData
{
    // Beyond this, all cross-products cost more than reading a dense design once per lambda.
    private const int MostCompressedColumns = 1200;

    public MixedData(
        Design design,
        Scaling scaling,
        Workers workers,
        ResidualKind? errors = null,
        bool allowsNoWithin = false
    )
    {
        design.RequireMatchingId();
        Design = design;
        ErrorKind = errors ?? IndependentErrors.Kind;
        Weights = new RowWeights(design.Weights, design.Rows);
        Response = design.StandardizedResponse(Weights);
        Columns = design.Standardize(scaling, Weights, workers);
        design.RequireReplication();
        Random = RandomTerms.Of(design, Weights, workers);

        // Dependent errors without subjects make one series.
        int[]? subjects = design.Subjects?.Codes ?? (ErrorKind.IsCorrelated ? new int[design.Rows] : null);
        var layout = new SubjectRows(subjects, design.Time, Weights);
        Errors = ErrorKind.Create(layout, design);
        Split = new SubjectSplit(layout, RandomColumns);
        SpareRows = allowsNoWithin ? Math.Max(Split.WithinDegrees, design.Rows / 3) : Split.WithinDegrees;
        if (SpareRows == 0)
        {
            throw new InputException(
                $"No group of '{Random[0].Groups.Name}' has more rows than its {Split.Effects} random effects "
                    + "can fit exactly, so the residual variance cannot be estimated. Use fewer random effects."
            );
        }
    }

    public Design Design { get; }

    public ResidualKind ErrorKind { get; }

    public RowWeights Weights { get; }

    /// <summary>The response less the offset, with mean square 1.</summary>
    public ScaledColumn Response { get; }

    public double ResponseScale => 1 / Response.Scale;

    public StandardizedColumns Columns { get; }

    /// <summary>One term, or none.</summary>
    public IRandomTerm[] Random { get; }

    public double[][] RandomColumns => Random is [var term] ? term.Columns : [];

    public SubjectSplit Split { get; private init; }

    /// <summary>
    /// The rows left to estimate sigma^2. Where random effects are selected, some are expected to come back.
    /// </summary>
    public int SpareRows { get; }

    public IResidualStructure Errors { get; }

    /// <summary>The parameters at which <see cref="Split"/> filters the errors.</summary>
    public double[] ErrorParameters { get; private init; } = [];

    /// <summary>The data before <see cref="WithErrorsAt"/>.</summary>
    public MixedData Unfiltered
    {
        get => field ?? this;
        private init;
    }

    /// <summary>sigma^2, the residual structure's parameters and the entries of D.</summary>
    public int VarianceCount =>
        1 + Errors.Parameters + Random.Sum(term => term.Blocks.Sum(block => block.Size * (block.Size + 1) / 2));

    /// <summary>sigma^2 for a row of mean weight.</summary>
    public double VarianceOf(Estimate estimate) => estimate.Dispersion / Weights.Mean;

    public SubjectSplit SplitWith(IResidualFilter? filter) =>
        filter is null ? Split : new SubjectSplit(Split.Layout with { Filter = filter }, RandomColumns);

    public MixedData WithErrorsAt(double[] parameters) =>
        this with
        {
            Split = SplitWith(Errors.Filter(parameters)),
            ErrorParameters = parameters,
            Unfiltered = Unfiltered,
        };

    /// <summary>Cross-products for tall data, and the caller's own columns for wide data.</summary>
    public ISplitDesign CreateSplitDesign(int expectedColumns, Workers workers)
    {
        int count = Columns.Columns.Length;
        int most = (int)(MostCompressedColumns * Design.Matrix.StoredCells / Design.Rows / Math.Max(1, count));
        bool tall = 2 * count < Design.Rows && count <= Math.Max(most, 2L * expectedColumns);
        ISplitDesign? compressed =
            tall && !IsMostlySparse() ? CompressedDesign.TryCreate(Split, Columns.Columns, Response, workers) : null;
        return compressed ?? new BorrowedDesign(Split, Columns.Columns, Response, workers);
    }

    /// <summary>Converts standardized coefficients in place.</summary>
    public void ToDataUnits(int[] columns, double[] coefficients)
    {
        TensorPrimitives.Multiply(coefficients, ResponseScale, coefficients);
        Columns.ToDataUnits(columns, coefficients);
        if (Design.HasIntercept)
            coefficients[0] += Response.Centre;
    }

    /// <summary>The covariance of an estimate's random effects, and their predictions Psi R'M^-1 u.</summary>
    public RandomEffects[] RandomEffects(double[] fixedPart, Estimate estimate, Workers workers)
    {
        if (Random.Length == 0)
            return [];
        Matrix factor = estimate.Variances.Factor;
        var residuals = new double[Design.Rows];
        TensorPrimitives.Subtract(Design.Response.Span, fixedPart, residuals);
        return Random.Describe(factor, VarianceOf(estimate), _ => Split.SphericalModes(residuals, factor, workers));
    }

    private bool IsMostlySparse()
    {
        // Over a path, a dense column of the working set costs about this many of a row's cross-products. The rest of
        // each round costs as much as a few such columns.
        const double CostOfColumn = 24_000;
        const int ColumnsPerRound = 8;
        double mostDense = Math.Pow(Columns.Columns.Length, 2) / CostOfColumn - ColumnsPerRound;
        var splitter = new SparseSplitter(Split);
        bool IsDense(Term term) => splitter.PartsOf(Columns.Columns[term.Start..term.End]) is null;
        return mostDense > 0 && Design.Terms.Where(IsDense).Sum(term => term.Size) < mostDense;
    }
}
