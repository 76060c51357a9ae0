using System.Numerics.Tensors;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Linear;

/// <summary>A design with one grouping factor or none, checked and put on the solver's scale.</summary>
internal sealed record MixedData
{
    // Beyond this, all cross-products cost more than reading the design once per lambda.
    private const int MostCompressedColumns = 1200;

    public MixedData(Design design, Scaling scaling, Workers workers, bool allowsNoWithin = false)
    {
        design.RequireMatchingId();
        (Design, Random) = (design, design.Random.FirstOrDefault());
        Weights = new RowWeights(design.Weights, design.Rows);

        var response = new double[design.Rows];
        TensorPrimitives.Subtract(design.Response.Span, design.Offset, response);
        (double mean, double deviation) = Weights.Moments(response, design.ResponseName, design.Data);
        if (deviation == 0)
        {
            throw new InputException(
                $"The response '{design.ResponseName}' is "
                    + $"constant{(design.OffsetTerms.Length > 0 ? " after the offset" : "")}."
            );
        }
        ResponseScale = design.HasIntercept ? deviation : double.Hypot(mean, deviation);
        Response = ScaledColumn.Of(response, design.HasIntercept ? mean : 0, 1 / ResponseScale);

        Columns = design.Standardize(scaling, Weights, workers);
        design.RequireReplication();
        RandomScale = Random is null ? null : new RandomEffectScale(Random, Weights, design.Data, workers);

        // Times without subjects make one series.
        int[]? subjects = design.Subjects?.Codes ?? (design.Time is null ? null : new int[design.Rows]);
        var layout = new SubjectRows(subjects, design.Time, Weights);
        Serial = design.Time is null ? null : new SerialCorrelation(layout, design);
        Split = new SubjectSplit(layout, RandomScale?.Columns ?? []);
        SpareRows = allowsNoWithin ? Math.Max(Split.WithinDegrees, design.Rows / 3) : Split.WithinDegrees;
        if (SpareRows == 0)
        {
            throw new InputException(
                $"No group of '{Random!.Clusters.Name}' has more rows than its {Split.Effects} random effects "
                    + "can fit exactly, so the residual variance cannot be estimated. Use fewer random effects."
            );
        }
    }

    public Design Design { get; }

    public RandomDesign? Random { get; }

    public RowWeights Weights { get; }

    /// <summary>The response less the offset, with mean square 1.</summary>
    public ScaledColumn Response { get; }

    public double ResponseScale { get; }

    public StandardizedColumns Columns { get; }

    public RandomEffectScale? RandomScale { get; }

    public SubjectSplit Split { get; private init; }

    /// <summary>
    /// The rows left to estimate sigma^2. Where random effects are selected, some are expected to come back.
    /// </summary>
    public int SpareRows { get; }

    public SerialCorrelation? Serial { get; }

    /// <summary>The serial correlation that <see cref="Split"/> removes.</summary>
    public double? SerialParameter { get; private init; }

    /// <summary>sigma^2, rho and the entries of D.</summary>
    public int VarianceParameters =>
        1 + (Serial is null ? 0 : 1) + (Random?.Blocks.Sum(block => block.Size * (block.Size + 1) / 2) ?? 0);

    /// <summary>sigma^2 for a row of mean weight.</summary>
    public double VarianceOf(Estimate estimate) => estimate.Dispersion / Weights.Mean;

    public SubjectSplit SplitAt(double? serial) =>
        serial is double parameter
            ? new SubjectSplit(Split.Layout with { Filter = Serial!.Filter(parameter) }, RandomScale?.Columns ?? [])
            : Split;

    public MixedData WithSerial(double? serial) => this with { Split = SplitAt(serial), SerialParameter = serial };

    /// <summary>Cross-products for tall data, and the caller's own columns for wide data.</summary>
    public ISplitDesign CreateSplitDesign(int expectedColumns, Workers workers)
    {
        int count = Columns.Columns.Length;
        bool tall = 2 * count < Design.Rows && count <= Math.Max(MostCompressedColumns, 2L * expectedColumns);
        ISplitDesign? compressed = tall ? CompressedDesign.TryCreate(Split, Columns.Columns, Response, workers) : null;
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
        if (RandomScale is null)
            return [];
        Matrix relativeFactor = estimate.Variances.Factor;
        DesignPatterns patterns = Split.Patterns;
        (int size, int subjects) = (Split.Effects, Split.Subjects);
        var residuals = new double[Design.Rows];
        TensorPrimitives.Subtract(Design.Response.Span, fixedPart, residuals);
        double[] between = Split.Split(ScaledColumn.Of(residuals)).Between;
        var deviance = new ProfiledDeviance(patterns, patterns.OfSubject, Design.Rows);
        deviance.Evaluate(relativeFactor, workers);
        var whitener = new BetweenWhitener(deviance);
        whitener.Update();
        whitener.Solve(between, between);

        var scores = new Matrix(size, subjects);
        for (int subject = 0; subject < subjects; subject++)
        {
            for (int cell = 0; cell < size * size; cell++)
            {
                scores[cell % size, subject] +=
                    patterns.Cell(patterns.Triangles, patterns.OfSubject[subject], cell)
                    * between[cell / size * subjects + subject];
            }
        }
        Matrix factor = RandomScale.ToDataUnits.Transposed() * relativeFactor,
            modes = factor * (relativeFactor.Transposed() * scores);
        return [new(factor * factor.Transposed() * VarianceOf(estimate), modes.ToRows())];
    }
}
