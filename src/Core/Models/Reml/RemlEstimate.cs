using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Reml;

internal sealed record RemlOptions(bool Published, double Tolerance, int? MaxIterations);

/// <summary>
/// The first stage: variance parameters by restricted maximum likelihood, for some columns of a design.
/// </summary>
/// <param name="Factor">Of D / sigma^2, on the solver's scale.</param>
/// <param name="Serial">The parameter of the serial correlation.</param>
/// <param name="Variance">sigma^2, in the data's units.</param>
/// <param name="LogLikelihood">Restricted, in the data's units.</param>
/// <param name="Iterations">Newton steps, or rounds of ECM.</param>
/// <param name="Violation">The Newton decrement per row.</param>
internal sealed record RemlEstimate(
    Matrix Factor,
    double? Serial,
    double Variance,
    double LogLikelihood,
    int Iterations,
    double Violation
)
{
    // Below this many multiply-adds a pass, or this many subjects, every start is run on the full problem.
    private const double CheapPass = 1e6;
    private const int FewSubjects = 40;

    public static RemlEstimate Of(MixedData data, IEnumerable<int> columns, RemlOptions options, Workers workers)
    {
        (ScaledColumn[] basis, double logScale) = Basis(data, columns, workers);
        VisitSchedule[]? schedules = options.Published ? null : Schedules(data, basis.Length);
        var deviance = new RestrictedDeviance(data, basis, workers, schedules);
        RemlProblem Problem(RestrictedDeviance own) => new(data, own, workers);
        int steps = options.MaxIterations ?? (options.Published ? 50_000 : 200);

        // Serial correlation and a random intercept can explain the same data, so the likelihood often has several
        // peaks.
        List<(double Correlation, double Deviation)> starts = [(0.3, 1)];
        RemlProblem best;
        if (options.Published)
        {
            best = Problem(deviance).Start(0.3, 1).RunEcm(options.Tolerance, steps, workers);
        }
        else if (
            (double)data.Design.Rows * basis.Length * basis.Length < CheapPass
            || data.Split.Subjects < FewSubjects
        )
        {
            starts.AddRange(
                data.Serial is null
                    ? [(0, 0.1), (0, 10)]
                    : [(0.9, 0.3), (0.5, 100), (data.Serial.AllowsNegative ? -0.5 : 0.01, 3)]
            );
            RemlProblem[] fits =
            [
                .. starts.Select(start =>
                    Problem(deviance).Start(start.Correlation, start.Deviation).RunNewton(options.Tolerance, steps)
                ),
            ];
            double lowest = fits.Min(fit => fit.Evaluate());
            best = fits.OrderBy(fit => fit.Evaluate() > lowest + 1e-7)
                .ThenBy(fit => fit.Violation > options.Tolerance)
                .First();
        }
        else
        {
            // A residual alone is cheap to fit, and that of a rough fit lands near the answer.
            RemlProblem Rough(ScaledColumn residual) =>
                Problem(new RestrictedDeviance(data, [residual], workers, schedules));
            RemlProblem rough = Rough(basis[^1]).Start(0.3, 1).RunNewton(3e-2, 20);
            Problem(deviance).Start(rough).Evaluate();
            rough = Rough(ScaledColumn.Of(deviance.Residual())).Start(rough).RunNewton(3e-3, 20);
            best = Problem(deviance).Start(rough).RunNewton(options.Tolerance, steps);
        }

        double logDeterminants =
            best.Evaluate() - deviance.Degrees * Math.Log(deviance.Squares) - data.Weights.SumOfLogs;
        double variance = deviance.Squares / deviance.Degrees * data.ResponseScale * data.ResponseScale;
        return new RemlEstimate(
            best.RelativeFactor(rounded: true),
            best.SerialParameter,
            variance,
            logScale
                - (deviance.Degrees * (Math.Log(2 * Math.PI * variance) + 1) + logDeterminants) / 2,
            best.Iterations,
            best.Violation
        );
    }

    /// <summary>
    /// The factor of the relative covariance to a few digits, at a cost that bears many random effects.
    /// </summary>
    public static Matrix Rough(MixedData data, IEnumerable<int> columns, Workers workers) =>
        new RemlProblem(data, new RestrictedDeviance(data, Basis(data, columns, workers).Columns, workers), workers)
            .Majorize(workers)
            .RelativeFactor(rounded: true);

    private static VisitSchedule[]? Schedules(MixedData data, int columns)
    {
        const double MostCells = 8e6;
        if (data.Design.Subjects is null || (columns + 24.0) * data.Design.Rows > Array.MaxLength / 2)
            return null;
        SubjectRows rows = data.Split.Layout;
        VisitSchedule[]? found = VisitSchedule.Find(
            rows,
            data.Serial is null ? null : SerialCorrelation.Gaps(rows, data.Design),
            data.RandomScale?.Columns ?? []
        );
        return found?.Sum(schedule => schedule.Sums.Length / 2.0) * columns * columns < MostCells ? found : null;
    }

    private static (ScaledColumn[] Columns, double LogScale) Basis(
        MixedData data,
        IEnumerable<int> columns,
        Workers workers
    ) => WellConditioned(data, [.. columns.Select(j => data.Columns.Columns[j]), data.Response], workers);

    /// <summary>
    /// REML depends only on the span of X, and on y up to that span. Taking the residual for y, and an orthonormal X if
    /// it is nearly collinear, keeps the deviance smooth enough for differences.
    /// </summary>
    private static (ScaledColumn[], double) WellConditioned(MixedData data, ScaledColumn[] all, Workers workers)
    {
        const double SmallPivot = 1e-3;
        int count = all.Length - 1;
        Matrix moments = Orthonormalizer.Moments(all, data.Weights.Roots, workers);
        Cholesky factor = Cholesky.Of(moments, workers: workers);
        int[] kept = [.. Enumerable.Range(0, count).Where(j => !factor.IsDropped(j))];
        if (kept.Length + data.VarianceParameters >= data.Design.Rows)
        {
            throw new InputException(
                $"REML needs more rows than the {kept.Length} fixed effects and {data.VarianceParameters} variances."
            );
        }

        double[] residual = RestrictedDeviance.Residual(all, factor);
        if (Kernels.SumOfSquares(residual) < 1e-22 * residual.Length)
        {
            throw InputException.ExactFit(data.Design.ResponseName);
        }

        ScaledColumn[] basis = Array.ConvertAll(kept, j => all[j]);
        double logScale = basis.Sum(column => Math.Log(column.Scale));
        if (Array.Exists(kept, j => Math.Pow(factor.Lower[j, j], 2) < SmallPivot * moments[j, j]))
        {
            var orthonormal = new Orthonormalizer(basis, data.Weights.Roots, workers);
            basis = orthonormal.Columns;
            logScale -= orthonormal.Factor.LogDeterminant / 2;
        }
        return ([.. basis, ScaledColumn.Of(residual)], logScale);
    }
}
