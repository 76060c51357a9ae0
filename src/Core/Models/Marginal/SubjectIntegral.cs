using System.Numerics;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// A batch's log-likelihoods by a rule laid around each mode, with the exact gradient of that approximation.
/// The gradient is the posterior mean of the complete-data score, plus the effect of moving the mode and H, which
/// is the log-determinant term under Laplace and vanishes as the rule becomes exact.
/// </summary>
internal sealed class SubjectIntegral(GeneralizedData data, int size, int longest)
{
    private readonly int arguments = data.Distribution.ArgumentCount;

    // Sums over the points. The derivatives in the loadings are by columns.
    private readonly Vector<double>[] loadingScores = new Vector<double>[longest * size];
    private readonly Vector<double>[] shape = new Vector<double>[size * size];
    private readonly Vector<double>[] drift = new Vector<double>[size];
    private readonly Vector<double>[] work = new Vector<double>[size];
    private readonly Vector<double>[] pull = new Vector<double>[longest];

    public SubjectPosterior Posterior { get; } = new(data, size, longest);

    public Vector<double>[] RowScores { get; } = new Vector<double>[longest];

    /// <summary>The derivative in Lambda, by rows.</summary>
    public Vector<double>[] ScaleScore { get; } = new Vector<double>[size * size];

    /// <summary>The derivatives in each row's arguments, by rows. A parameter's score is their sum.</summary>
    public Vector<double>[] ArgumentScores { get; } = new Vector<double>[longest * data.Distribution.ArgumentCount];

    /// <summary>The share of the rule's weight on points that give a mean which the family cannot have.</summary>
    public Vector<double> LostWeight { get; private set; }

    /// <summary>
    /// Integrates after <see cref="SubjectPosterior.FindMode"/>. Returns the log-likelihood without its constants.
    /// </summary>
    public Vector<double> Integrate()
    {
        LaneRule rule = Posterior.Batch.Rule;
        int count = Posterior.Batch.Count;
        Vector<double> peak = Posterior.LogJoint();
        Vector<double> total = default;
        ScaleSums(count, null);
        LostWeight = default;
        for (int k = 0; k < rule.LogWeights.Length; k++)
        {
            // Laplace's one point is the mode, where the rows already stand.
            Vector<double> mass = rule.LogWeights.Length == 1 ? Vector<double>.One : Mass(k, peak);
            total += mass;
            ReadOnlySpan<Vector<double>> point = rule.Points.AsSpan(k * size, size);
            AddPoint(point, mass);
            if (Vector.EqualsAny(mass, Vector<double>.Zero))
            {
                Vector<double> weight = Vector.Exp(rule.LogWeights[k] - LaneMatrices.Dot(point, point) * 0.5);
                LostWeight += weight & Vector.Equals(mass, Vector<double>.Zero).As<long, double>();
            }
        }
        if (rule.LogWeights.Length > 1)
        {
            Array.Clear(work);
            Posterior.MoveTo(work);
            ScaleSums(count, Vector<double>.One / total);
            peak += Vector.Log(total);
        }
        AddShapeEffect();
        AddModeEffect();
        return peak - Posterior.CurvatureFactor.LogDeterminant;
    }

    /// <summary>
    /// Moves to a point of the rule, and returns its share of the integral, up to the factor exp(peak).
    /// </summary>
    public Vector<double> Mass(int point, Vector<double> peak)
    {
        LaneRule rule = Posterior.Batch.Rule;
        return Vector.Exp(Posterior.MoveTo(rule.Points.AsSpan(point * size, size)) - peak + rule.LogWeights[point]);
    }

    private void ScaleSums(int count, Vector<double>? factor)
    {
        void Scale(Span<Vector<double>> sums)
        {
            foreach (ref Vector<double> sum in sums)
                sum = factor is { } multiple ? sum * multiple : default;
        }
        Scale(RowScores.AsSpan(0, count));
        Scale(loadingScores.AsSpan(0, count * size));
        Scale(shape);
        Scale(drift);
        Scale(ArgumentScores.AsSpan(0, count * arguments));
    }

    private void AddPoint(ReadOnlySpan<Vector<double>> standard, Vector<double> mass)
    {
        // A point of no mass may have invalid means, which the mask keeps out of the sums.
        Vector<double> kept = Vector.GreaterThan(mass, Vector<double>.Zero).As<long, double>();
        Span<LaneRow> rows = Posterior.Rows;
        Span<Vector<double>> scores = pull.AsSpan(0, rows.Length);
        for (int j = 0; j < rows.Length; j++)
        {
            scores[j] = mass * rows[j].Score & kept;
            RowScores[j] += scores[j];
        }
        for (int cell = 0; cell < rows.Length * arguments; cell++)
            ArgumentScores[cell] += mass * Posterior.Further[cell].Kernel & kept;
        for (int a = 0; a < size; a++)
        {
            LaneMatrices.AddScaled(loadingScores.AsSpan(a * rows.Length), Posterior.Point[a], scores);
            work[a] = mass * Posterior.Gradient[a] & kept;
            drift[a] += work[a];
        }
        Posterior.CurvatureFactor.SolveLower(work);
        for (int a = 0; a < size; a++)
            LaneMatrices.AddScaled(shape.AsSpan(a * size), standard[a], work.AsSpan(0, a + 1));
    }

    // The derivative in H is -L'^-1 S L^-1 / 2, with S the identity plus the lower triangle of E[z (L^-1 g)'].
    private void AddShapeEffect()
    {
        for (int a = 0; a < size; a++)
        {
            shape[a * size + a] += Vector<double>.One;
            for (int b = 0; b < a; b++)
                shape[b * size + a] = shape[a * size + b];
        }
        for (int side = 0; side < 2; side++)
        {
            for (int a = 0; a < size; a++)
                Posterior.CurvatureFactor.SolveUpper(shape.AsSpan(a * size, size));
            LaneMatrices.Transpose(shape, size);
        }
        Posterior.Floor?.Chain(shape);
        Span<LaneRow> rows = Posterior.Rows;
        Span<Vector<double>> leverages = pull.AsSpan(0, rows.Length);
        leverages.Clear();
        for (int a = 0; a < size; a++)
        {
            shape.AsSpan(a * size, size).CopyTo(work);
            Span<Vector<double>> loading = Posterior.Loadings(a);
            Span<Vector<double>> scores = loadingScores.AsSpan(a * rows.Length, rows.Length);
            for (int j = 0; j < rows.Length; j++)
            {
                Vector<double> shaped = Posterior.Along(j, work);
                scores[j] -= Posterior.Curvature(rows[j]) * shaped;
                leverages[j] -= shaped * loading[j] * 0.5;
            }
        }
        for (int j = 0; j < rows.Length; j++)
        {
            for (int cell = j * arguments; cell < (j + 1) * arguments; cell++)
                ArgumentScores[cell] += leverages[j] * Posterior.Further[cell].Curvature;
            pull[j] = leverages[j] * rows[j].CurvatureSlope;
        }
    }

    // The mode's derivative comes from its stationarity, so it needs the observed information.
    private void AddModeEffect()
    {
        Span<LaneRow> rows = Posterior.Rows;
        Span<Vector<double>> shifts = pull.AsSpan(0, rows.Length);
        for (int a = 0; a < size; a++)
            drift[a] += LaneMatrices.Dot(shifts, Posterior.Loadings(a));
        Posterior.ObservedFactor.Solve(drift);
        for (int j = 0; j < rows.Length; j++)
        {
            Vector<double> along = Posterior.Along(j, drift);
            shifts[j] -= rows[j].Observed * along;
            RowScores[j] += shifts[j];
            for (int cell = j * arguments; cell < (j + 1) * arguments; cell++)
                ArgumentScores[cell] += along * Posterior.Further[cell].Score;
        }
        for (int b = 0; b < size; b++)
        {
            Span<Vector<double>> scores = loadingScores.AsSpan(b * rows.Length, rows.Length);
            Vector<double> mode = Posterior.Batch.Mode[b];
            Vector<double> moved = drift[b];
            for (int j = 0; j < rows.Length; j++)
                scores[j] += shifts[j] * mode + rows[j].Score * moved;
            for (int a = 0; a < size; a++)
                ScaleScore[a * size + b] = LaneMatrices.Dot(scores, Posterior.Batch.Design.AsSpan(a * rows.Length));
        }
    }
}
