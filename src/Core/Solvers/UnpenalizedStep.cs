using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Newton steps for some slots of a problem, without its penalty. A column that earlier ones explain stays at zero.
/// </summary>
internal sealed class UnpenalizedStep(PenalizedQuadratic problem, Workers workers)
{
    private Cholesky factor = new(0);
    private ICurvature? factored;
    private double[] step = [];

    /// <summary>The slots that are estimated, in order of precedence.</summary>
    public int[] Slots { get; private set; } = [];

    /// <summary>The slots that keep the coefficients which they were given.</summary>
    public int[] Held { get; private set; } = [];

    /// <summary>Starts on new slots, and sets all other coefficients to zero.</summary>
    public void Restrict(int[] slots)
    {
        double[] kept = Array.ConvertAll(slots, slot => problem.Coefficients[slot]);
        Array.Clear(problem.Coefficients);
        for (int i = 0; i < slots.Length; i++)
            problem.Coefficients[slots[i]] = kept[i];
        Slots = slots;
        Held = [];
        factored = null;
        if (factor.Lower.Rows < slots.Length)
            factor = new Cholesky(Math.Max(slots.Length, Math.Min(2 * slots.Length, 256)));
    }

    public void Hold(int[] slots)
    {
        Slots = [.. Slots.Except(slots)];
        Held = slots;
        factored = null;
    }

    /// <summary>
    /// Factors the problem's curvature if it is new, and says whether a column is collinear under it.
    /// </summary>
    public bool WouldDrop()
    {
        if (factored != problem.Curvature)
            factor.Factor(factored = problem.Curvature, Slots, [], workers);
        return factor.Rank < Slots.Length;
    }

    /// <summary>The slots that <see cref="WouldDrop"/> found.</summary>
    public IEnumerable<int> Dropped => Slots.Where((_, i) => factor.IsDropped(i));

    /// <summary>Returns true if it dropped a column, which outdates the scores.</summary>
    public bool DropsCollinear()
    {
        if (!WouldDrop())
            return false;
        foreach (int slot in Dropped)
            problem.Coefficients[slot] = 0;
        Slots = [.. Slots.Except(Dropped)];
        factored = null;
        return true;
    }

    /// <summary>The largest score, on the scale of <see cref="PenalizedQuadratic.Violation()"/>.</summary>
    public double Violation()
    {
        double largest = 0;
        foreach (int slot in Slots)
            largest = Math.Max(largest, Math.Abs(problem.Score[slot]) / Math.Sqrt(problem.Curvature.Entry(slot, slot)));
        return largest;
    }

    public void Solve()
    {
        Span<double> change = Scratch.Zeros(ref step, Slots.Length);
        for (int i = 0; i < Slots.Length; i++)
            change[i] = problem.Score[Slots[i]];
        factor.Solve(change);
        for (int i = 0; i < Slots.Length; i++)
            problem.Coefficients[Slots[i]] += change[i];
    }
}
