using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// Subjects that share their gaps in time and their random design, and so their V. Whatever the variances are,
/// x'V^-1 x is then a combination of a few fixed sums of squares: of the visits, of the steps between them, and of the
/// few coordinates that the random effects can reach.
/// </summary>
internal sealed class VisitSchedule
{
    // Beyond this the random effects cancel too many digits of the sums.
    private const double LargestPivot = 100;
    private const int MostAxes = 8;
    private readonly int first;
    private readonly Matrix design;
    private readonly int[][] visitClasses;
    private readonly int[][] stepClasses;
    private readonly List<double[]> axes = [];

    private VisitSchedule(int[] firstRows, double[] gaps, Matrix design)
    {
        FirstRows = firstRows;
        first = firstRows[0];
        this.design = design;
        Visits = gaps.Length;
        IEnumerable<int> visits = Enumerable.Range(0, Visits);
        visitClasses =
            [.. visits.GroupBy(i => (gaps[i], gaps.ElementAtOrDefault(i + 1))).Select(alike => alike.ToArray())];
        stepClasses = [.. visits.Where(i => gaps[i] > 0).GroupBy(i => gaps[i]).Select(alike => alike.ToArray())];
        (int, double)[][][] serial =
        [
            .. visitClasses.Select(alike => Array.ConvertAll(alike, i => new[] { (i, 1.0) })),
            .. stepClasses.Select(alike => Array.ConvertAll(alike, i => new[] { (i, 1.0), (i - 1, -1) })),
        ];
        foreach ((int, double)[][] sum in serial)
        {
            for (int a = 0; a < design.Rows && axes.Count <= MostAxes; a++)
                AddAxis(sum, design.Row(a));
        }
        // The square of a sum of two coordinates stands in for their product.
        Sums =
        [
            .. serial,
            .. Pairs()
                .Select(pair =>
                    new[]
                    {
                        visits.Select(i => (i, axes[pair.A][i] + (pair.A == pair.B ? 0 : axes[pair.B][i]))).ToArray(),
                    }
                ),
        ];
    }

    /// <summary>Where each subject's sorted rows start.</summary>
    public int[] FirstRows { get; }

    public int Visits { get; }

    /// <summary>For each sum, the combinations of a subject's visits whose squares it adds.</summary>
    public (int Visit, double Weight)[][][] Sums { get; }

    /// <summary>The schedules of all subjects, or null if there are too many to repay their sums.</summary>
    public static VisitSchedule[]? Find(SubjectRows rows, double[] gaps, double[][] randomColumns)
    {
        const int RowsPerSum = 12;
        double[][] traits = [gaps, .. randomColumns.Select(_ => new double[rows.Count])];
        for (int a = 0; a < randomColumns.Length; a++)
            rows.Gather(ScaledColumn.Of(randomColumns[a]), 0, traits[a + 1]);
        var alike = EqualityComparer<int>.Create(
            (left, right) =>
                Array.TrueForAll(traits, trait =>
                    trait.AsSpan(rows.RowsOf(left)).SequenceEqual(trait.AsSpan(rows.RowsOf(right)))
                ),
            subject =>
                traits.Aggregate(0, (hash, trait) =>
                    HashCode.Combine(hash, Kernels.SumOfSquares(trait.AsSpan(rows.RowsOf(subject))))
                )
        );
        List<VisitSchedule> found = [];
        int sums = 0;
        foreach (IGrouping<int, int> members in Enumerable.Range(0, rows.Subjects).GroupBy(subject => subject, alike))
        {
            double[] scheduleGaps = traits[0][rows.RowsOf(members.Key)];
            var design = new Matrix(randomColumns.Length, scheduleGaps.Length);
            for (int a = 0; a < design.Rows; a++)
                traits[a + 1].AsSpan(rows.RowsOf(members.Key)).CopyTo(design.Row(a));
            if (scheduleGaps.Distinct().Count() > MostAxes)
                return null;
            found.Add(new VisitSchedule([.. members.Select(subject => rows.Starts[subject])], scheduleGaps, design));
            if (found[^1].axes.Count > MostAxes || (sums += found[^1].Sums.Length) > rows.Count / RowsPerSum)
                return null;
        }
        return [.. found];
    }

    /// <summary>
    /// Writes each sum's multiplier, and returns the random effects' part of log |V| over all subjects. That is NaN
    /// where the combination would be inaccurate.
    /// </summary>
    public double Multipliers(Matrix relativeFactor, BidiagonalFilter? filter, Span<double> multipliers)
    {
        double Step(int i) =>
            filter is null || i == Visits
                ? 0
                : filter.Scales[first + i] * filter.Scales[first + i] * filter.Correlations[first + i];
        double Kept(int i) => filter is null || i == Visits ? 1 : 1 - filter.Correlations[first + i];
        int next = 0;
        foreach (int[] alike in visitClasses)
        {
            multipliers[next++] =
                Math.Pow(filter?.Scales[first + alike[0]] ?? 1, 2) * Kept(alike[0])
                - Step(alike[0] + 1) * Kept(alike[0] + 1);
        }
        foreach (int[] alike in stepClasses)
            multipliers[next++] = Step(alike[0]);

        // Woodbury: V^-1 = R^-1 - R^-1 A (I + A'R^-1 A)^-1 A'R^-1, for A = Z F.
        Matrix loadings = relativeFactor.Transposed() * design;
        Matrix reach = new(axes.Count, design.Rows);
        var inner = new Cholesky(design.Rows);
        for (int a = 0; a < design.Rows; a++)
        {
            filter?.Apply(first, loadings.Row(a));
            for (int b = 0; b <= a; b++)
                inner.Lower[a, b] = (a == b ? 1 : 0) + Kernels.Dot(loadings.Row(a), loadings.Row(b));
            if (!(inner.Lower[a, a] < LargestPivot * LargestPivot))
                return double.NaN;
        }
        inner.Factor(design.Rows, tolerance: 0);
        for (int a = 0; a < design.Rows; a++)
        {
            filter?.ApplyTransposed(first, loadings.Row(a));
            for (int k = 0; k < axes.Count; k++)
                reach[k, a] = Kernels.Dot(axes[k], loadings.Row(a));
        }
        for (int k = 0; k < axes.Count; k++)
            inner.SolveLower(reach.Row(k));
        foreach ((int a, int b) in Pairs())
        {
            multipliers[next] = -Kernels.ShortDot(reach.Row(a), reach.Row(b));
            for (int other = 0; other < axes.Count && a == b; other++)
                multipliers[next] += other == a ? 0 : Kernels.ShortDot(reach.Row(a), reach.Row(other));
            next++;
        }
        return FirstRows.Length * inner.LogDeterminant;
    }

    private IEnumerable<(int A, int B)> Pairs()
    {
        for (int a = 0; a < axes.Count; a++)
        {
            for (int b = 0; b <= a; b++)
                yield return (a, b);
        }
    }

    /// <summary>Adds what is new in one sum's matrix times a column of Z, so that the axes span every R^-1 Z.</summary>
    private void AddAxis((int Visit, double Weight)[][] sum, ReadOnlySpan<double> column)
    {
        var axis = new double[Visits];
        foreach ((int Visit, double Weight)[] combination in sum)
        {
            double value = 0;
            foreach ((int visit, double weight) in combination)
                value += weight * column[visit];
            foreach ((int visit, double weight) in combination)
                axis[visit] += weight * value;
        }
        // The second pass restores the orthogonality that the first loses to rounding.
        foreach (double[] earlier in axes.Concat(axes))
            Kernels.AddScaled(axis, -Kernels.Dot(earlier, axis), earlier);
        if (Kernels.Norm(axis) is var length && length > 1e-13 * Kernels.Norm(column))
            axes.Add(Array.ConvertAll(axis, value => value / length));
    }
}
