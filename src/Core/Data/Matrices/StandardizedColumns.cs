using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>How much of the standardization to apply. Columns are always centred when there is an intercept.</summary>
internal enum Scaling
{
    None,

    /// <summary>Each column to variance 1, by itself.</summary>
    Columns,

    /// <summary>
    /// Also the columns of each term to no correlation, so that a factor's penalty ignores its coding.
    /// </summary>
    Terms,
}

/// <summary>The columns of a design on the solver's scale, and the way back to the data's units.</summary>
internal sealed class StandardizedColumns
{
    private readonly ScaledColumn[] scaled;
    private readonly Dictionary<int, (int Size, ITermFactor Factor)> termFactors = [];
    private readonly OrderedDictionary<int, MarginProjection> projections = [];
    private readonly bool hasIntercept;

    /// <summary>With <paramref name="hasIntercept"/>, the first column is the intercept.</summary>
    public StandardizedColumns(
        IDesignMatrix matrix,
        string[] names,
        Term[] terms,
        bool hasIntercept,
        Scaling scaling,
        RowWeights weights,
        RowSelection data,
        Workers workers,
        Hierarchy? hierarchy = null
    )
    {
        this.hasIntercept = hasIntercept;
        scaled = new ScaledColumn[matrix.Columns];
        Deviations = new double[matrix.Columns];
        Func<int, (double, double)> momentsOf = weights.Moments(matrix, names, data);
        workers.ForRanges(matrix.Columns, 16, 2 * matrix.StoredCells, (first, end) =>
        {
            for (int j = first; j < end; j++)
            {
                (double mean, Deviations[j]) = momentsOf(j);
                bool centred = hasIntercept && j > 0;

                // Without an intercept a constant column takes its place, so it must not be scaled away.
                double spread = Deviations[j] > 0 || centred ? Deviations[j] : Math.Abs(mean);
                double scale =
                    spread == 0 ? 0
                    : scaling == Scaling.None ? 1
                    : 1 / spread;
                scaled[j] = new ScaledColumn(matrix, j, centred ? mean : 0, scale);
            }
        });

        Columns = [.. scaled];
        void Decorrelate(Term term)
        {
            if (scaling != Scaling.Terms)
                return;
            ScaledColumn[] columns = Columns[term.Start..term.End];
            ITermFactor? factor = OrthonormalLevels.Of(columns, centred: hasIntercept, weights);
            factor ??= new Orthonormalizer(columns, weights.Roots, workers);
            termFactors[term.Start] = (term.Size, factor);
            factor.Orthonormal.CopyTo(Columns, term.Start);
        }

        Hierarchy rule = hierarchy is { IsOrthogonal: true } && scaling != Scaling.Columns ? hierarchy : Hierarchy.None;
        for (int k = 0; k < terms.Length; k++)
        {
            if (terms[k].Size > 1 && rule.MarginsOf(k).Length == 0)
                Decorrelate(terms[k]);
        }
        Limits.RequireMemory(rule.Dependents.Sum(k => (double)terms[k].Size) * matrix.Rows, "The interactions");
        foreach (int k in rule.Dependents)
        {
            // The columns of a spline are each other's margins, and are taken in turn.
            int[] margins = Array.FindAll(rule.MarginsOf(k), margin => margin < k || !rule.Contains(margin, k));
            var projection = new MarginProjection(Columns, terms[k], Term.ColumnsOf(terms, margins), weights, workers);
            projections[terms[k].Start] = projection;
            projection.Columns.CopyTo(Columns, terms[k].Start);
            Decorrelate(terms[k]);
        }
    }

    /// <summary>A scale of 0 marks a column that is constant, or collinear within its term.</summary>
    public ScaledColumn[] Columns { get; }

    /// <summary>The standard deviations of the original columns.</summary>
    public double[] Deviations { get; }

    /// <summary>The terms that their margins all but explain, which therefore lost columns.</summary>
    public IEnumerable<string> AliasedTerms =>
        projections.Values.Where(projection => projection.IsLost).Select(projection => projection.Term.Name);

    public bool MixesColumns => termFactors.Count + projections.Count > 0;

    /// <summary>
    /// Converts coefficients in place. <paramref name="columns"/> ascend and hold whole terms, the intercept if any,
    /// and the margins of every term that was made orthogonal to them.
    /// </summary>
    public void ToDataUnits(ReadOnlySpan<int> columns, Span<double> coefficients)
    {
        // A term changes its margins' coefficients, so the last to be projected is the first to be undone.
        foreach (int k in projections.Count == 0 ? [] : ProjectionsAmong(columns))
        {
            (int start, MarginProjection projection) = projections.GetAt(k);
            Unmix(start, coefficients[columns.BinarySearch(start)..]);
            projection.MoveMargins(columns, coefficients, sign: -1);
        }

        double shift = 0;
        for (int i = 0; i < columns.Length; i++)
        {
            if (MixesColumns && !projections.ContainsKey(columns[i]))
                Unmix(columns[i], coefficients[i..]);
            coefficients[i] *= scaled[columns[i]].Scale;
            shift += coefficients[i] * scaled[columns[i]].Centre;
        }
        if (hasIntercept)
            coefficients[0] -= shift;
    }

    /// <summary>The inverse of <see cref="ToDataUnits(ReadOnlySpan{int}, Span{double})"/>, for all columns.</summary>
    public double[] FromDataUnits(double[] coefficients)
    {
        double[] standardized =
        [
            .. coefficients.Zip(scaled, (value, column) => column.Scale == 0 ? 0 : value / column.Scale),
        ];
        if (hasIntercept)
            standardized[0] += coefficients.Zip(scaled, (value, column) => value * column.Centre).Sum();
        foreach (int start in termFactors.Keys.Except(projections.Keys))
            Mix(start, standardized);
        int[] all = [.. Enumerable.Range(0, standardized.Length)];
        foreach ((int start, MarginProjection projection) in projections)
        {
            projection.MoveMargins(all, standardized, sign: 1);
            Mix(start, standardized);
        }
        return standardized;
    }

    /// <summary>Converts the covariance of coefficients, and multiplies it by <paramref name="variance"/>.</summary>
    public Matrix ToDataUnits(ReadOnlySpan<int> columns, Matrix covariance, double variance)
    {
        for (int side = 0; side < 2; side++)
        {
            covariance = covariance.Transposed();
            for (int i = 0; i < columns.Length; i++)
                ToDataUnits(columns, covariance.Row(i));
        }
        foreach (ref double cell in covariance.Cells)
            cell *= variance;
        covariance.MirrorLower(0, columns.Length);
        return covariance;
    }

    private int[] ProjectionsAmong(ReadOnlySpan<int> columns) =>
        [.. columns.ToArray().Select(projections.IndexOf).Where(k => k >= 0).OrderDescending()];

    private void Unmix(int start, Span<double> fromTerm)
    {
        if (termFactors.TryGetValue(start, out var term))
            term.Factor.Unmix(fromTerm[..term.Size]);
    }

    private void Mix(int start, double[] all)
    {
        if (termFactors.TryGetValue(start, out var term))
            term.Factor.Mix(all.AsSpan(start, term.Size));
    }
}
