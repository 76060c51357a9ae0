using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>A multiple of one spherical effect of one group.</summary>
internal readonly record struct EffectWeight(int Factor, int Group, int Effect, double Weight);

/// <summary>
/// The spherical effects u given the data. With the coefficients known their covariance is the inverse of
/// H = I + A'WA, and an error in the coefficients moves their modes by -H^-1 A'WX times it.
/// </summary>
internal sealed class ConditionalEffects
{
    private readonly FactorPattern pattern;
    private readonly LeadElimination lead;
    private readonly Matrix[] inverses;
    private readonly int[] setOfEffect;
    private readonly Matrix coupling;
    private readonly double[] remainder;
    private readonly bool[] isTouched;
    private readonly List<int> touched = [];

    /// <param name="factors">At least one.</param>
    /// <param name="filter">Set if the errors are correlated.</param>
    /// <param name="workers">The threads.</param>
    public ConditionalEffects(FactorEvidence[] factors, SeriesFilter? filter, Workers workers)
    {
        (pattern, Matrix loadings) = Arrange(factors, filter);
        double cells = pattern.Sets.Sum(set => (double)set.Size * set.Size);
        Limits.RequireMemory(3.5 * cells, "The covariance of the random effects");
        lead = new LeadElimination(pattern, loadings, null, workers);
        RelatedRoot?[] roots = Array.ConvertAll(factors, factor => factor.RootAmong(factor.GroupCount, workers));
        ISchurComplement schur;
        if (roots.Any(root => root is not null))
        {
            RelatedComplement related = new RelatedPrior(pattern, roots, workers).Complement(lead, isWhole: true);
            (schur, inverses) = (related, [related.Inverse()]);
        }
        else
        {
            var dense = new DenseSchur(lead, null, [], workers);
            int sets = pattern.Remaining == 0 ? 0 : pattern.Sets.Length;
            (schur, inverses) = (dense, [.. Enumerable.Range(0, sets).Select(dense.InverseOf)]);
        }
        setOfEffect = [.. pattern.Sets.SelectMany((set, s) => Enumerable.Repeat(s, set.Size))];
        remainder = new double[pattern.Remaining];
        isTouched = new bool[pattern.Remaining];

        coupling = new Matrix(pattern.Size, factors[0].Cross.Length);
        var column = new double[pattern.Size];
        for (int j = 0; j < coupling.Columns; j++)
        {
            Array.Clear(column);
            foreach ((int k, FactorEvidence factor) in factors.Index())
            {
                int rank = factor.Loadings.Length;
                for (int group = 0; group * rank < factor.Cross[j].Values.Length; group++)
                    factor.Cross[j].Values.AsSpan(group * rank, rank).CopyTo(column.AsSpan(pattern.Position(k, group)));
            }
            lead.Solve(column, schur.Solve);
            for (int effect = 0; effect < column.Length; effect++)
                coupling[effect, j] = column[effect];
        }
    }

    /// <summary>Of a combination of the effects, with the coefficients known.</summary>
    public double Variance(List<EffectWeight> combination)
    {
        double variance = 0;
        Span<double> ofLead = stackalloc double[pattern.Lead];
        int leadGroup = -1;
        foreach (EffectWeight entry in combination)
        {
            int position = PositionOf(entry);
            if (position >= pattern.LeadSize)
            {
                AddToRemainder(position - pattern.LeadSize, entry.Weight);
                continue;
            }

            // A series has one group of the leading factor, but a new row may have another. Its entries come first.
            if (leadGroup >= 0 && entry.Group != leadGroup)
                variance += TakeLead(leadGroup, ofLead);
            leadGroup = entry.Group;
            ofLead[entry.Effect] += entry.Weight;
        }
        if (leadGroup >= 0)
            variance += TakeLead(leadGroup, ofLead);
        return variance + TakeRemainder();
    }

    /// <summary>Takes from a row of X the part of a coefficient's error that the combination's modes cancel.</summary>
    public void Offset(List<EffectWeight> combination, Span<double> fixedRow)
    {
        for (int i = 0; i < combination.Count && coupling.Columns > 0; i++)
            Kernels.AddScaled(fixedRow, -combination[i].Weight, coupling.Row(PositionOf(combination[i])));
    }

    /// <summary>Of one group's effects in the data's units, with the coefficients known, as lme4's condVar.</summary>
    public Matrix Covariance(int factor, int group, EffectRoot root)
    {
        List<EffectWeight> Combination(int effect) =>
            [.. root.Row(effect).ToArray().Select((weight, u) => new EffectWeight(factor, group, u, weight))];
        var covariance = new Matrix(root.Effects, root.Effects);
        for (int a = 0; a < root.Effects; a++)
        {
            if (!root.Row(a).ContainsAnyExcept(0.0))
                continue;
            covariance[a, a] = Variance(Combination(a));
            foreach (int b in Enumerable.Range(0, a).Where(b => covariance[b, b] > 0))
            {
                // The sum of two effects of one size has the variance 2 + 2 correlations.
                double ratio = Math.Sqrt(covariance[a, a] / covariance[b, b]);
                IEnumerable<EffectWeight> scaled = Combination(b).Select(e => e with { Weight = e.Weight * ratio });
                double ofSum = Variance([.. Combination(a), .. scaled]);
                covariance.SetSymmetric(a, b, (ofSum / 2 - covariance[a, a]) / ratio);
            }
        }
        return covariance;
    }

    private static (FactorPattern, Matrix) Arrange(FactorEvidence[] factors, SeriesFilter? filter)
    {
        int rows = factors[0].Groups.Length;
        int Before(int row) => filter?.Bidiagonal?.Correlations[row] is null or 0 ? row : row - 1;
        bool ChangesInSeries(int k) =>
            filter is not null
            && filter.Starts.Zip(filter.Starts[1..]).Any(series =>
                factors[k].Groups.AsSpan(series.First..series.Second).ContainsAnyExcept(factors[k].Groups[series.First])
            );
        bool[] changes = [.. Enumerable.Range(0, factors.Length).Select(ChangesInSeries)];
        FactorRows RowsOf(FactorEvidence factor, int k) =>
            new(
                new(k, factor.Loadings.Length, factor.Groups, factor.GroupCount),
                changes[k] ? [.. Enumerable.Range(0, rows).Select(row => factor.Groups[Before(row)])] : null,
                factor.Relatedness is not null
            );
        (FactorPattern pattern, (int, bool)[] parts) = FactorLayout.Of([.. factors.Select(RowsOf)], rows);
        var loadings = new Matrix(rows, pattern.Width);
        int entry = 0;
        foreach ((int k, bool isEarlier) in parts)
        {
            foreach (PackedNumbers column in factors[k].Loadings)
            {
                double[] values = [.. Enumerable.Range(0, rows).Select(column.At)];
                if (changes[k])
                    RequireBidiagonal(filter!).KeepOnePart(values, isEarlier);
                else
                    filter?.Apply(values);
                for (int row = 0; row < rows; row++)
                    loadings[row, entry] = values[row];
                entry++;
            }
        }
        return (pattern, loadings);
    }

    private static BidiagonalFilter RequireBidiagonal(SeriesFilter filter) =>
        filter.Bidiagonal ?? throw new InputException("The saved model is damaged: its groups do not suit its errors.");

    private int PositionOf(EffectWeight entry) => pattern.Position(entry.Factor, entry.Group) + entry.Effect;

    private void AddToRemainder(int effect, double value)
    {
        if (!isTouched[effect])
            touched.Add(effect);
        isTouched[effect] = true;
        remainder[effect] += value;
    }

    /// <summary>Eliminates a leading group's weights into the remainder, and returns their own variance.</summary>
    private double TakeLead(int group, Span<double> weights)
    {
        lead.SolveLower(group, weights);
        double variance = Kernels.SumOfSquares(weights);
        ReadOnlySpan<int> neighbours = pattern.Neighbours(group);
        for (int a = 0; a < weights.Length; a++)
        {
            for (int i = 0; i < neighbours.Length; i++)
                AddToRemainder(neighbours[i], -weights[a] * lead.Link(group, a)[i]);
        }
        weights.Clear();
        return variance;
    }

    /// <summary>r'S^-1 r for the Schur complement S. It clears r.</summary>
    private double TakeRemainder()
    {
        double sum = 0;
        foreach (int i in touched)
        {
            int set = setOfEffect[i];
            int start = pattern.Sets[set].Start;
            ReadOnlySpan<double> row = inverses[set].Row(i - start);
            foreach (int j in touched)
                sum += setOfEffect[j] == set ? remainder[i] * row[j - start] * remainder[j] : 0;
        }
        foreach (int i in touched)
            (remainder[i], isTouched[i]) = (0, false);
        touched.Clear();
        return sum;
    }
}
