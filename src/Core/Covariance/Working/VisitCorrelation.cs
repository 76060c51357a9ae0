using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Working;

/// <summary>
/// A correlation between scheduled visits, which are the distinct times: unstructured, banded by lag, or given.
/// </summary>
internal sealed class VisitCorrelation : WorkingCorrelation
{
    public const int MostVisits = 100;

    private readonly double[] schedule;
    private readonly SeriesPatterns series;
    private readonly int? lags;
    private readonly double step;
    private readonly Value? given;

    public VisitCorrelation(SubjectRows rows, Design design, int? lags, double[]? cells)
    {
        SerialCorrelation.RequireDistinctTimes(rows, design);
        double[][] times = rows.BySubject(design.Time);
        this.lags = lags;
        schedule = [.. times.SelectMany(ofSubject => ofSubject).Distinct().Order()];
        if (schedule.Length > MostVisits)
        {
            throw new InputException(
                $"This 'corstr' needs at most {MostVisits} distinct times, but there are {schedule.Length}. "
                    + "Use 'ar1' or 'exchangeable'."
            );
        }
        int[] VisitsAt(double[] ofSubject) => Array.ConvertAll(ofSubject, time => Array.BinarySearch(schedule, time));
        series = new SeriesPatterns(Array.ConvertAll(times, VisitsAt), schedule.Length);
        step = schedule.Skip(1).Zip(schedule, (later, earlier) => later - earlier).DefaultIfEmpty(1).Min();
        given = cells is null ? null : new Value(Checked(cells), series, null);
    }

    public override int MomentCount => given is null ? 2 * (lags + 1 ?? schedule.Length * schedule.Length) : 0;

    public override void AddMoments(int subject, ReadOnlySpan<double> residuals, double weight, Span<double> sums)
    {
        int[] visits = series.Patterns[series.PatternOf[subject]];
        for (int i = 1; i < visits.Length && given is null; i++)
        {
            for (int j = 0; j < i; j++)
            {
                int cell = 2 * Cell(visits[i], visits[j]);
                sums[cell] += weight * residuals[i] * residuals[j];
                sums[cell + 1] += weight;
            }
        }
    }

    public override ICorrelation Estimate(ReadOnlySpan<double> sums, double dispersion)
    {
        if (given is not null)
            return given;
        Matrix full = Matrix.Identity(schedule.Length);
        for (int i = 1; i < schedule.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                int cell = 2 * Cell(i, j);
                full.SetSymmetric(i, j, cell > 0 && sums[cell + 1] > 0 ? sums[cell] / sums[cell + 1] / dispersion : 0);
            }
        }

        // Moments of different pairs need not form a valid matrix, so it is shrunk towards the identity until they do.
        const double Least = 10 * Margin;
        double smallest = full.ToMathNet().Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real);
        if (smallest < Least)
            full *= (1 - Least) / (1 - smallest);
        for (int i = 0; i < schedule.Length; i++)
            full[i, i] = 1;
        string? constraint = smallest < Least ? "the estimate was not positive definite, so it is shrunk" : null;
        return new Value(full, series, constraint);
    }

    /// <summary>
    /// Where a pair's moments go: its own place, or its lag's. Pairs beyond the band go to 0, which is ignored.
    /// </summary>
    private int Cell(int later, int earlier)
    {
        if (lags is null)
            return later * schedule.Length + earlier;
        double lag = Math.Round((schedule[later] - schedule[earlier]) / step);
        return lag <= lags ? (int)lag : 0;
    }

    private Matrix Checked(double[] cells)
    {
        int size = schedule.Length;
        if (cells.Length != size * size)
            throw new InputException($"'corstr' must be a {size} x {size} matrix, with a row for each distinct time.");
        Matrix full = Matrix.Square(cells);
        bool valid = Enumerable
            .Range(0, cells.Length)
            .All(cell =>
                Math.Abs(cells[cell] - (cell / size == cell % size ? 1 : full[cell % size, cell / size])) < 1e-8
            );
        return valid && Cholesky.Of(full).Rank == size
            ? full
            : throw new InputException("'corstr' must be symmetric and positive definite, with ones on its diagonal.");
    }

    private sealed class Value(Matrix full, SeriesPatterns series, string? constraint) : ICorrelation
    {
        private readonly Cholesky[] factors = Array.ConvertAll(series.Patterns, visits =>
        {
            var submatrix = new Matrix(visits.Length, visits.Length);
            for (int cell = 0; cell < submatrix.Cells.Length; cell++)
                submatrix.Cells[cell] = full[visits[cell / visits.Length], visits[cell % visits.Length]];
            return Cholesky.Of(submatrix);
        });

        public Matrix? Full => full;

        public string? Constraint => constraint;

        public void Whiten(int subject, Span<double> values) => factors[series.PatternOf[subject]].SolveLower(values);

        public void Solve(int subject, Span<double> values) => factors[series.PatternOf[subject]].Solve(values);
    }
}
