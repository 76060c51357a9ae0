using MixedLasso.Covariance;
using MixedLasso.Families;
using MixedLasso.Models.Generalized;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Glmm;

/// <summary>
/// One subject's log-likelihood by a rule laid around its mode, with the exact gradient of that approximation.
/// The gradient is the posterior mean of the complete-data score, plus the effect of moving the mode and H, which
/// is the log-determinant term under Laplace and vanishes as the rule becomes exact.
/// </summary>
internal sealed class SubjectIntegral(GeneralizedData data, Matrix randomDesign, int longest)
{
    private readonly int size = randomDesign.Columns;
    private readonly Matrix loadingScores = new(longest, randomDesign.Columns),
        shape = new(randomDesign.Columns, randomDesign.Columns);
    private readonly double[] drift = new double[randomDesign.Columns],
        work = new double[randomDesign.Columns],
        pull = new double[longest],
        pearson = new double[longest];

    public SubjectPosterior Posterior { get; } = new(data, randomDesign, longest);

    public double[] RowScores { get; } = new double[longest];

    /// <summary>The derivative in Lambda.</summary>
    public Matrix ScaleScore { get; } = new(randomDesign.Columns, randomDesign.Columns);

    public double DispersionScore { get; private set; }

    /// <summary>
    /// Integrates after <see cref="SubjectPosterior.FindMode"/>. Returns the log-likelihood without its constants.
    /// </summary>
    public double Integrate(QuadratureRule rule)
    {
        double peak = Posterior.LogJoint(),
            total = 0;
        Array.Clear(RowScores);
        Array.Clear(drift);
        loadingScores.Cells[..(Posterior.Count * size)].Clear();
        shape.Cells.Clear();
        DispersionScore = 0;
        for (int k = 0; k < rule.LogWeights.Length; k++)
        {
            double mass = Mass(rule, k, peak);
            total += mass;
            if (mass > 0)
                AddPoint(rule.Points.Row(k), mass);
        }
        if (rule.LogWeights.Length > 1)
            Posterior.MoveTo(Zeros());

        foreach (Matrix sums in (ReadOnlySpan<Matrix>)[shape, loadingScores])
            Divide(sums.Cells[..(size * (sums == shape ? size : Posterior.Count))], total);
        Divide(RowScores.AsSpan(0, Posterior.Count), total);
        Divide(drift, total);
        DispersionScore /= total;
        AddAdaptation();

        double value = peak + Math.Log(total);
        for (int a = 0; a < size; a++)
            value -= Math.Log(Posterior.ExpectedFactor.Lower[a, a]);
        return value;
    }

    /// <summary>
    /// Calls <paramref name="visit"/> with each point's posterior probability and its rows' Pearson residuals, for a
    /// scale of 1.
    /// </summary>
    public void ForEachPoint(QuadratureRule rule, Action<double, Span<double>> visit)
    {
        double peak = Posterior.MoveTo(Zeros()),
            total = 0;
        for (int k = 0; k < rule.LogWeights.Length; k++)
            total += Mass(rule, k, peak);
        for (int k = 0; k < rule.LogWeights.Length; k++)
        {
            if (Mass(rule, k, peak) is not (> 0 and var mass))
                continue;
            for (int j = 0; j < Posterior.Count; j++)
                pearson[j] = Posterior.Means[j].Residual(data.Response[Posterior.First + j]) * RootPrecision(j);
            visit(mass / total, pearson.AsSpan(0, Posterior.Count));
        }
    }

    /// <summary>Replaces independence in the posterior mean of the score with a working correlation.</summary>
    public void Correlate(int subject, QuadratureRule rule, ICorrelation correlation) =>
        ForEachPoint(rule, (probability, residuals) =>
        {
            correlation.Solve(subject, residuals);
            double scale = data.Family.DispersionIsScale ? Posterior.Dispersion : 1;
            for (int j = 0; j < residuals.Length; j++)
            {
                RowScores[j] +=
                    probability
                    * (Posterior.Means[j].Slope * RootPrecision(j) * residuals[j] / scale - Posterior.Scores[j]);
            }
        });

    /// <summary>One over a row's standard deviation at the current point, for a scale of 1.</summary>
    public double RootPrecision(int row) =>
        Math.Sqrt(
            data.Weights[Posterior.First + row]
                * (data.Family.DispersionIsScale ? Posterior.Dispersion : 1)
                / Posterior.Variances[row]
        );

    private static void Divide(Span<double> values, double divisor)
    {
        foreach (ref double value in values)
            value /= divisor;
    }

    private Span<double> Zeros()
    {
        Array.Clear(work);
        return work;
    }

    // Laplace's one point is the mode, where the rows already stand.
    private double Mass(QuadratureRule rule, int point, double peak) =>
        rule.LogWeights.Length == 1
            ? 1
            : Math.Exp(Posterior.MoveTo(rule.Points.Row(point)) - peak + rule.LogWeights[point]);

    private void AddPoint(ReadOnlySpan<double> standard, double mass)
    {
        for (int j = 0; j < Posterior.Count; j++)
        {
            double score = mass * Posterior.Scores[j];
            RowScores[j] += score;
            for (int a = 0; a < size; a++)
                loadingScores[j, a] += score * Posterior.Point[a];
            if (data.Family.HasDispersion)
            {
                DispersionScore +=
                    mass
                    * data.Weights[Posterior.First + j]
                    * data.Family.KernelScore(
                        data.Response[Posterior.First + j],
                        Posterior.Means[j],
                        Posterior.Dispersion
                    );
            }
        }
        Span<double> gradient = Posterior.Gradient();
        for (int a = 0; a < size; a++)
            drift[a] += mass * gradient[a];
        Posterior.ExpectedFactor.SolveLower(gradient);
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
                shape[a, b] += mass * standard[a] * gradient[b];
        }
    }

    private void AddAdaptation()
    {
        // The derivative in H is -L'^-1 S L^-1 / 2, with S the identity plus the lower triangle of E[z (L^-1 g)'].
        for (int a = 0; a < size; a++)
            shape[a, a] += 1;
        shape.MirrorLower(0, size);
        for (int side = 0; side < 2; side++)
        {
            for (int a = 0; a < size; a++)
                Posterior.ExpectedFactor.SolveUpper(shape.Row(a));
            for (int cell = 0; cell < size * size; cell++)
            {
                if (cell % size < cell / size)
                {
                    (shape.Cells[cell], shape[cell % size, cell / size]) = (
                        shape[cell % size, cell / size],
                        shape.Cells[cell]
                    );
                }
            }
        }

        for (int j = 0; j < Posterior.Count; j++)
        {
            Span<double> loading = Posterior.Loadings.Row(j);
            Mean mean = Posterior.Means[j];
            double expected = Posterior.Expected[j];
            for (int a = 0; a < size; a++)
                loadingScores[j, a] -= expected * (work[a] = Kernels.ShortDot(shape.Row(a), loading));
            double leverage = -Kernels.ShortDot(work, loading) / 2;
            pull[j] = leverage * Posterior.Row(j).ExpectedSlope;
            for (int a = 0; a < size; a++)
                drift[a] += pull[j] * loading[a];
            if (data.Family.HasDispersion)
                DispersionScore -= leverage * expected * data.Family.VarianceScore(mean, Posterior.Dispersion);
        }

        // The mode's own derivative comes from its stationarity, so it needs the observed information.
        Posterior.ObservedFactor.Solve(drift);
        ScaleScore.Cells.Clear();
        for (int j = 0; j < Posterior.Count; j++)
        {
            double along = Kernels.ShortDot(Posterior.Loadings.Row(j), drift),
                shift = pull[j] - Posterior.Observed[j] * along;
            RowScores[j] += shift;
            if (data.Family.HasDispersion)
            {
                DispersionScore -=
                    along * Posterior.Scores[j] * data.Family.VarianceScore(Posterior.Means[j], Posterior.Dispersion);
            }
            for (int b = 0; b < size; b++)
            {
                double score = loadingScores[j, b] + shift * Posterior.Mode[b] + Posterior.Scores[j] * drift[b];
                for (int a = 0; a < size; a++)
                    ScaleScore[a, b] += randomDesign[Posterior.First + j, a] * score;
            }
        }
    }
}
