using System.Runtime.CompilerServices;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Penalties;

namespace MixedLasso.Solvers;

/// <summary>
/// The terms that the solver works on. The others stay at zero until their scores say otherwise, so most
/// columns of a wide design are only ever read. A term that is admitted stays, in the slots that it was given.
/// </summary>
/// <param name="terms">All terms of the design.</param>
/// <param name="weights">
/// Each term's multiplier of lambda. Zero leaves it unpenalized, and infinity keeps it out.
/// </param>
/// <param name="problem">Gains a block for each admitted term.</param>
internal sealed class WorkingSet(Term[] terms, double[] weights, PenalizedQuadratic problem)
{
    private const int FewestAdmitted = 20;

    private readonly bool[] admitted = new bool[terms.Length];
    private readonly double[] bars = new double[terms.Length == 0 ? 0 : terms[^1].End];
    private readonly List<(double Excess, int Term)> candidates = [];

    public PenalizedQuadratic Problem => problem;

    /// <summary>Where a term is orthogonal to its margins, they come with it into the set and into a support.</summary>
    public Hierarchy Hierarchy
    {
        get;
        init => field = value.IsOrthogonal ? value : Hierarchy.None;
    } = Hierarchy.None;

    /// <summary>The term of each block of the problem.</summary>
    public List<int> Terms { get; } = [];

    /// <summary>The design column in each slot of the problem.</summary>
    public List<int> Columns { get; } = [];

    /// <summary>The slot of each design column, or -1 when it is outside.</summary>
    public int[] Slots { get; } = [.. Enumerable.Repeat(-1, terms.Length == 0 ? 0 : terms[^1].End)];

    /// <summary>Scores of the design's columns. A model fills in those that are outside.</summary>
    public double[] OutsideScores { get; } = new double[terms.Length == 0 ? 0 : terms[^1].End];

    public void Admit(int term)
    {
        if (admitted[term])
            return;
        admitted[term] = true;
        Terms.Add(term);

        // A term that cannot enter is admitted only to unpenalized fits, where a finite weight keeps the arithmetic
        // valid.
        problem.AddBlock(terms[term].Size, Math.Min(weights[term], 1e100));
        for (int column = terms[term].Start; column < terms[term].End; column++)
        {
            Slots[column] = Columns.Count;
            Columns.Add(column);
        }
        foreach (int margin in Hierarchy.MarginsOf(term))
            Admit(margin);
    }

    /// <summary>Admits some terms, and returns their slots.</summary>
    public int[] Admit(int[] support)
    {
        Array.ForEach(support, Admit);
        return SlotsOf(ColumnsOf(support));
    }

    /// <summary>
    /// The problem's coefficients on a support, from a penalized fit or from the steps of <paramref name="free"/>.
    /// </summary>
    public Solution Solution(int[] support, UnpenalizedStep? free, Outcome outcome)
    {
        int[] columns = ColumnsOf(support);
        int[] slots = SlotsOf(columns);
        int[] estimated = free is null
            ? Array.FindAll(slots, slot => problem.Coefficients[slot] != 0)
            : [.. free.Slots, .. free.Held];
        return new Solution(
            support,
            columns,
            RowSelection.Gather<double>(problem.Coefficients, slots),
            estimated,
            free is null ? null
                : estimated.Length == slots.Length ? []
                : [.. slots.Except(estimated).Select(slot => Columns[slot])],
            outcome
        );
    }

    public int[] SlotsOf(int[] columns) => RowSelection.Gather<int>(Slots, columns);

    /// <summary>Sets the problem's coefficients to those of some terms' columns, and all others to zero.</summary>
    public void Resume(int[] support, double[] coefficients)
    {
        int[] slots = Admit(support);
        Array.Clear(problem.Coefficients);
        foreach ((int slot, double value) in slots.Zip(coefficients))
            problem.Coefficients[slot] = value;
    }

    /// <summary>
    /// The strong rule of Tibshirani et al. (2012) guesses the terms that enter on the way to a lambda. The solver
    /// checks the guess.
    /// </summary>
    public void AdmitLikely(double lambda) =>
        AdmitViolators(Math.Clamp(2 * lambda - problem.Lambda, lambda / 2, lambda));

    /// <summary>Sets the problem's coefficients from those of all columns, admitting the terms that need it.</summary>
    public void StartFrom(double[] coefficients)
    {
        for (int term = 0; term < terms.Length; term++)
        {
            if (
                double.IsFinite(weights[term])
                && coefficients.AsSpan(terms[term].Start, terms[term].Size).ContainsAnyExcept(0.0)
            )
            {
                Admit(term);
            }
        }
        for (int slot = 0; slot < Columns.Count; slot++)
            problem.Coefficients[slot] = coefficients[Columns[slot]];
    }

    /// <summary>
    /// For each column, a score below which it cannot bring its term in. Infinite if it is in, or must stay out, and 0
    /// if the term has several columns.
    /// </summary>
    public double[] Bars(double lambda)
    {
        var entry = new EntryScores(problem.Penalty, lambda);
        for (int term = 0; term < terms.Length; term++)
        {
            (_, int start, int size) = terms[term];
            double bar = IsClosed(term) ? double.PositiveInfinity : entry.Of(weights[term]);
            if (size == 1)
                bars[start] = bar;
            else
                Array.Fill(bars, double.IsInfinity(bar) ? bar : 0, start, size);
        }
        return bars;
    }

    /// <summary>The smallest lambda that keeps every outside term out.</summary>
    public double EntryLambda()
    {
        double largest = 0;
        for (int term = 0; term < terms.Length; term++)
        {
            if (!admitted[term])
                largest = Math.Max(largest, problem.Penalty.EntryLambda(Score(term)) / weights[term]);
        }
        return largest;
    }

    /// <summary>
    /// Admits the outside terms that would enter at <paramref name="lambda"/>, and says whether there were any.
    /// </summary>
    public bool AdmitViolators(double lambda) =>
        // Many violators are only correlated with the strongest, so the set at most doubles at a time.
        AdmitViolators(lambda, problem.Penalty.Selects ? Math.Max(FewestAdmitted, Terms.Count) : int.MaxValue);

    /// <summary>Admits a few outside terms with the largest scores, and says whether there were any.</summary>
    public bool AdmitStrongest() => AdmitViolators(0, FewestAdmitted);

    private bool AdmitViolators(double lambda, int room)
    {
        candidates.Clear();
        var entry = new EntryScores(problem.Penalty, lambda);
        for (int term = 0; term < terms.Length; term++)
        {
            if (!IsClosed(term) && Score(term) is var score && score > entry.Of(weights[term]))
                candidates.Add((Kernels.Coarse(-score / weights[term]), term));
        }

        candidates.Sort();
        for (int i = 0; i < Math.Min(room, candidates.Count); i++)
            Admit(candidates[i].Term);
        return candidates.Count > 0;
    }

    /// <summary>The unpenalized terms and those with a non-zero coefficient, ascending.</summary>
    public int[] Support()
    {
        var support = new List<int>();
        for (int i = 0; i < Terms.Count; i++)
        {
            Block block = problem.Blocks[i];
            if (block.Weight == 0 || Kernels.Norm(block.Of(problem.Coefficients)) != 0)
                support.Add(Terms[i]);
        }
        support.Sort();
        return Hierarchy.Close([.. support]);
    }

    /// <summary>The terms, ascending, that the penalty does not pull back from where they are.</summary>
    public int[] UnrestrainedTerms()
    {
        var unrestrained = new List<int>();
        for (int i = 0; i < Terms.Count; i++)
        {
            Block block = problem.Blocks[i];
            double size = Kernels.Norm(block.Of(problem.Coefficients));
            if (block.Weight == 0 || (size > 0 && problem.Penalty.Slope(size, problem.Lambda * block.Weight) == 0))
                unrestrained.Add(Terms[i]);
        }
        unrestrained.Sort();
        return [.. unrestrained];
    }

    public int[] ColumnsOf(int[] support) => Term.ColumnsOf(terms, support);

    private bool IsClosed(int term) => admitted[term] || weights[term] == double.PositiveInfinity;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Score(int term) =>
        terms[term] is { Size: 1, Start: int column }
            ? Math.Abs(OutsideScores[column])
            : Kernels.Norm(OutsideScores.AsSpan(terms[term].Start, terms[term].Size));

    /// <summary>The score at which a term enters. Nearly all terms have the weight of the one before.</summary>
    private struct EntryScores(IPenalty penalty, double lambda)
    {
        private double lastWeight = double.NaN;
        private double score;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Of(double weight)
        {
            if (weight != lastWeight)
                (lastWeight, score) = (weight, penalty.EntryScore(lambda * weight, 1));
            return score;
        }
    }
}
