using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>What a change of terms is expected to do to an unpenalized fit, at its present variances.</summary>
/// <param name="Deviance">The change in -2 loglik.</param>
/// <param name="Distance">The squared length of the coefficients' move, by the information, in the same unit.</param>
/// <param name="Coefficients">The change in their number.</param>
/// <param name="Gain">The score statistic of the added terms, once the others have been dropped.</param>
/// <param name="Added">Its degrees of freedom.</param>
internal readonly record struct Forecast(double Deviance, double Distance, int Coefficients, double Gain, int Added)
{
    public static Forecast operator +(Forecast left, Forecast right) =>
        new(
            left.Deviance + right.Deviance,
            left.Distance + right.Distance,
            left.Coefficients + right.Coefficients,
            left.Gain + right.Gain,
            left.Added + right.Added
        );
}

/// <summary>
/// The deviance around an unpenalized fit, to second order in the coefficients. Dropping terms costs their Wald
/// statistic, and adding others gains their score statistic.
/// </summary>
internal sealed class LocalQuadratic
{
    // The most terms that are taken from the working set for their scores alone.
    private const int MostStrong = 40;

    // The share of a column's information below which the fit's columns count as explaining it.
    private const double Explained = 1e-9;

    private readonly WorkingSet workingSet;
    private readonly double scale;
    private readonly Workers workers;
    private readonly int count;

    // Each term's positions here. The fit's estimated columns come first, and there are 'count' of them.
    private readonly Dictionary<int, int[]> positions = [];
    private readonly (int Term, int Position)[] collinear;

    // The information swept on the estimated columns: their covariance, the regressions of the other columns on them,
    // and what those regressions leave.
    private readonly Matrix swept;
    private readonly double[] diagonal;

    // The coefficients of the estimated columns, and the scores of the others.
    private readonly double[] values;
    private readonly Dictionary<int, Forecast> offered = [];
    private readonly List<int> outside;
    private readonly List<int> leaving = [];
    private readonly List<int> entering = [];
    private Cholesky factor = new(0);
    private double[] scratch = [];

    /// <param name="workingSet">Its problem stands at the fit, with exact scores.</param>
    /// <param name="curvature">At the fit.</param>
    /// <param name="fit">The fit.</param>
    /// <param name="wanted">Admitted terms that may be added, besides the strongest of the working set.</param>
    /// <param name="scale">The change in deviance for a Newton decrement of 1.</param>
    /// <param name="workers">The threads.</param>
    public LocalQuadratic(
        WorkingSet workingSet,
        ICurvature curvature,
        Solution fit,
        int[] wanted,
        double scale,
        Workers workers
    )
    {
        this.workingSet = workingSet;
        this.scale = scale;
        this.workers = workers;
        outside = [.. Strongest(fit.Support, curvature).Union(wanted).Except(fit.Support).Order()];
        int[] terms = [.. fit.Support, .. outside];
        int[] slots = [.. fit.Estimated.Union(workingSet.SlotsOf(workingSet.ColumnsOf(terms)))];
        var positionOfSlot = slots.Index().ToDictionary(slot => slot.Item, slot => slot.Index);
        foreach (int term in terms)
            positions[term] = Array.ConvertAll(SlotsOf(term), slot => positionOfSlot[slot]);
        count = fit.Estimated.Length;
        collinear = [.. fit.Support.SelectMany(t => positions[t].Where(i => i >= count).Select(i => (t, i)))];

        PenalizedQuadratic problem = workingSet.Problem;
        values = [.. slots.Select((slot, i) => i < count ? problem.Coefficients[slot] : problem.Score[slot])];
        diagonal = Array.ConvertAll(slots, slot => curvature.Entry(slot, slot));
        swept = Sweep(curvature, slots);
    }

    /// <summary>The terms that a forecast can add, ascending.</summary>
    public int[] Outside => [.. outside];

    public bool Covers(int term) => positions.ContainsKey(term) || offered.ContainsKey(term);

    /// <summary>
    /// Lets forecasts add a term that has no columns, such as a variance. Its effect is taken to be independent of all
    /// others. Such terms are numbered after the design's, and are offered in order.
    /// </summary>
    public void Offer(int term, Forecast addition)
    {
        offered[term] = addition;
        outside.Add(term);
    }

    public Forecast Predict(int[] dropped, int[] added)
    {
        leaving.Clear();
        entering.Clear();
        foreach (int term in dropped)
        {
            foreach (int position in positions[term])
            {
                if (position < count)
                    leaving.Add(position);
            }
        }
        // A column that the dropped terms explained takes over from them.
        foreach ((int term, int position) in collinear)
        {
            if (!dropped.Contains(term))
                entering.Add(position);
        }
        Forecast apart = default;
        foreach (int term in added)
        {
            if (offered.TryGetValue(term, out Forecast addition))
                apart += addition;
            else
                entering.AddRange(positions[term]);
        }
        return Predict() + apart;
    }

    private int[] SlotsOf(int term) => workingSet.SlotsOf(workingSet.ColumnsOf([term]));

    private IEnumerable<int> Strongest(int[] support, ICurvature curvature)
    {
        double[] scores = workingSet.Problem.Score;
        double Strength(int term) =>
            SlotsOf(term).Average(slot => scores[slot] * scores[slot] / Math.Max(1e-300, curvature.Entry(slot, slot)));
        return workingSet.Terms.Except(support).OrderByDescending(t => Kernels.Coarse(Strength(t))).Take(MostStrong);
    }

    private Matrix Sweep(ICurvature curvature, int[] slots)
    {
        var estimated = new Cholesky(count);
        estimated.Factor(curvature, slots.AsSpan(0, count), [], workers);
        Matrix result = estimated.Inverse(workers).Resized(slots.Length, slots.Length);
        var whitened = new Matrix(slots.Length - count, count);
        for (int j = count; j < slots.Length; j++)
        {
            workers.Poll();
            Span<double> products = whitened.Row(j - count);
            for (int i = 0; i < count; i++)
                products[i] = curvature.Entry(slots[j], slots[i]);
            estimated.SolveLower(products);
            products.CopyTo(result.Row(j));
            estimated.SolveUpper(result.Row(j)[..count]);
            for (int i = count; i <= j; i++)
                result[j, i] = curvature.Entry(slots[j], slots[i]) - Kernels.Dot(products, whitened.Row(i - count));
        }
        result.MirrorLower(count, slots.Length);
        return result;
    }

    private Forecast Predict()
    {
        int drops = leaving.Count;
        int adds = entering.Count;
        if (factor.Lower.Rows < Math.Max(drops, adds))
            factor = new Cholesky(Math.Max(drops, adds));
        Span<double> all = Scratch.Zeros(ref scratch, drops * (adds + 1) + 2 * adds);
        Span<double> wald = all[..drops];
        Span<double> scores = all.Slice(drops, adds);
        Span<double> released = all.Slice(drops + adds, adds);
        Span<double> links = all[(drops + 2 * adds)..];

        for (int i = 0; i < drops; i++)
        {
            wald[i] = values[leaving[i]];
            for (int j = 0; j <= i; j++)
                factor.Lower[i, j] = swept[leaving[i], leaving[j]];
        }
        factor.Factor(drops, workers: workers);
        factor.SolveLower(wald);
        for (int a = 0; a < adds; a++)
        {
            Span<double> link = links.Slice(a * drops, drops);
            for (int i = 0; i < drops; i++)
                link[i] = swept[entering[a], leaving[i]];
            factor.SolveLower(link);
            released[a] = Kernels.ShortDot(link, wald);
            scores[a] = values[entering[a]] + released[a];
        }

        for (int a = 0; a < adds; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                factor.Lower[a, b] =
                    swept[entering[a], entering[b]]
                    + Kernels.ShortDot(links.Slice(a * drops, drops), links.Slice(b * drops, drops));
            }
            if (factor.Lower[a, a] <= Explained * diagonal[entering[a]])
                factor.Lower[a, a] = 0;
        }
        factor.Factor(adds, Explained, workers);
        factor.SolveLower(scores);
        factor.SolveLower(released);
        double loss = Kernels.ShortDot(wald, wald);
        double gain = Kernels.ShortDot(scores, scores);
        double distance = loss + gain - 2 * Kernels.ShortDot(released, scores);
        return new(scale * (loss - gain), scale * distance, factor.Rank - drops, scale * gain, factor.Rank);
    }
}
