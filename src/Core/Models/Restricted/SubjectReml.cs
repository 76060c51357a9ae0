using MixedLasso.Covariance;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Restricted;

/// <summary>Variance parameters by restricted maximum likelihood, for some columns of a design.</summary>
internal static class SubjectReml
{
    // Below this many multiply-adds a pass, or this many subjects, every start is run on the full problem.
    private const double CheapPass = 1e6;
    private const int FewSubjects = 40;

    public static RemlStage Estimate(MixedData data, int[] columns, RemlOptions options, Workers workers)
    {
        (ScaledColumn[] basis, double logScale) = Basis(data, columns, workers);
        RemlProblem best = Maximize(data, basis, options, workers);
        best.Evaluate();
        NormalLikelihood likelihood = best.Deviance.Likelihood.InDataUnits(data.ResponseScale, data.Weights);
        Matrix factor = best.RelativeFactor(rounded: true);
        MixedData filtered = data.WithErrorsAt(best.ErrorParameters);
        return new RemlStage(
            (path, keepsVariance, threads) =>
                new LinearMixedModel(
                    filtered,
                    path,
                    new MixedSettings(FixedFactor: factor, FixedVariance: keepsVariance ? likelihood.Variance : null)
                    {
                        Restricted = best.Deviance,
                    },
                    threads
                ),
            logScale + likelihood.LogLikelihood(likelihood.Variance),
            best.Iterations,
            best.Violation,
            new(best.ParameterCovariance)
        );
    }

    /// <summary>
    /// The factor of the relative covariance to a few digits, at a cost that bears many random effects.
    /// </summary>
    public static Matrix RoughFactor(MixedData data, IEnumerable<int> columns, Workers workers) =>
        new RemlProblem(data, new RestrictedDeviance(data, Basis(data, columns, workers).Columns, workers), workers)
            .Majorize()
            .RelativeFactor(rounded: true);

    private static RemlProblem Maximize(MixedData data, ScaledColumn[] basis, RemlOptions options, Workers workers)
    {
        VisitSchedule[]? schedules = options.Published ? null : RestrictedDeviance.Schedules(data, basis.Length);
        var deviance = new RestrictedDeviance(data, basis, workers, schedules);
        RemlProblem Full() => new(data, deviance, workers);
        int steps = options.MaxIterations ?? (options.Published ? 50_000 : 200);
        VarianceStart[] starts = data.Errors.Starts;
        if (options.Published)
            return Full().Start(starts[0]).RunEcm(options.Tolerance, steps);

        if ((double)data.Design.Rows * basis.Length * basis.Length < CheapPass || data.Split.Subjects < FewSubjects)
        {
            RemlProblem[] fits = [.. starts.Select(start => Full().Start(start).RunNewton(options.Tolerance, steps))];
            double lowest = fits.Min(fit => fit.Evaluate());
            return fits.OrderBy(fit => fit.Evaluate() > lowest + 1e-7)
                .ThenBy(fit => fit.Violation > options.Tolerance)
                .First();
        }

        // A residual alone is cheap to fit, and that of a rough fit lands near the answer.
        RemlProblem Of(ScaledColumn residual) =>
            new(data, new RestrictedDeviance(data, [residual], workers, schedules), workers);
        RemlProblem rough = Of(basis[^1]).Start(starts[0]).RunNewton(3e-2, 20);
        Full().Start(rough).Evaluate();
        rough = Of(ScaledColumn.Of(deviance.Residual())).Start(rough).RunNewton(3e-3, 20);
        return Full().Start(rough).RunNewton(options.Tolerance, steps);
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
        if (kept.Length + data.VarianceCount >= data.Design.Rows)
        {
            throw new InputException(
                $"REML needs more rows than the {kept.Length} fixed effects and {data.VarianceCount} variances."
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
