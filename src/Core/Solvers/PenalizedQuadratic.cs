using System.Runtime.InteropServices;
using MixedLasso.Numerics;
using MixedLasso.Penalties;

namespace MixedLasso.Solvers;

/// <summary>
/// Adjacent coordinates under one penalty, whose lambda is multiplied by <paramref name="Weight"/>. Zero leaves them
/// free.
/// </summary>
internal readonly record struct Block(int Start, int Size, double Weight)
{
    public Span<double> Of(double[] values) => values.AsSpan(Start, Size);
}

/// <summary>
/// The problem that every model hands to the solver: with d the change in <see cref="Coefficients"/>,
/// minimise d'Hd / 2 - d'<see cref="Score"/> plus the penalty. It grows as terms are admitted.
/// </summary>
internal sealed class PenalizedQuadratic(IPenalty penalty)
{
    private readonly List<Block> blocks = [];
    private double[] coefficients = [];
    private double[] score = [];
    private double[] bounds = [];
    private ICurvature? curvature;

    public IPenalty Penalty => penalty;

    public double Lambda { get; set; }

    /// <summary>
    /// Whether the support is being held. The bridge changes it by jumps, which an approximate curvature can misjudge,
    /// and its slope at zero is infinite, so a held zero is still a local minimum.
    /// </summary>
    public bool HoldsSupport { get; set; }

    public bool Jumps => double.IsInfinity(penalty.Slope(0, Lambda));

    public int Count { get; private set; }

    public ReadOnlySpan<Block> Blocks => CollectionsMarshal.AsSpan(blocks);

    /// <summary>May be longer than <see cref="Count"/>, as may <see cref="Score"/>.</summary>
    public double[] Coefficients => coefficients;

    /// <summary>The negative gradient of the loss at the coefficients where the step starts.</summary>
    public double[] Score => score;

    public ICurvature Curvature
    {
        get => curvature ?? throw new InvalidOperationException("The curvature has not been set.");
        set
        {
            if (value != curvature)
                Array.Clear(bounds);
            curvature = value;
        }
    }

    /// <summary>Whether the penalty has a quadratic part, which lowers the degrees of freedom.</summary>
    public bool HasRidge => penalty.Curvature(0, Lambda) > 0;

    /// <summary>
    /// The penalty's curvature in some slots: its quadratic part, or its local quadratic approximation p'(t) / t.
    /// </summary>
    public double[] Ridge(int[] slots, bool approximated)
    {
        var ridge = new double[Count];
        foreach (Block block in Blocks)
        {
            double size = Kernels.Norm(block.Of(coefficients));
            double lambda = Lambda * block.Weight;
            block
                .Of(ridge)
                .Fill(
                    !approximated ? penalty.Curvature(0, lambda)
                    : size > 0 ? penalty.Slope(size, lambda) / size
                    : 0
                );
        }
        return Array.ConvertAll(slots, slot => ridge[slot]);
    }

    public void AddBlock(int size, double weight)
    {
        blocks.Add(new Block(Count, size, weight));
        Count += size;
        if (Count <= coefficients.Length)
            return;
        Array.Resize(ref coefficients, 2 * Count);
        Array.Resize(ref score, 2 * Count);
        Array.Resize(ref bounds, 2 * Count);
    }

    /// <summary>An upper bound on the block's curvature in any direction, from Gershgorin's circles.</summary>
    public double Bound(Block block)
    {
        ref double bound = ref bounds[block.Start];
        if (bound > 0)
            return bound;
        for (int i = block.Start; i < block.Start + block.Size; i++)
            bound = Math.Max(bound, Curvature.AbsoluteSum(i, block));
        return bound;
    }

    /// <summary>A block's distance from optimality, in the units of the response whatever the column's scale.</summary>
    public double Violation(Block block, ReadOnlySpan<double> blockScore) =>
        Bound(block) is > 0 and var bound
        && !(HoldsSupport && block.Weight > 0 && Kernels.Norm(block.Of(coefficients)) == 0)
            ? penalty.Violation(block.Of(coefficients), blockScore, Lambda * block.Weight, bound) / Math.Sqrt(bound)
            : 0;

    /// <summary>The largest violation before any step. NaN if any is.</summary>
    public double Violation()
    {
        double largest = 0;
        foreach (Block block in Blocks)
            largest = Math.Max(largest, Violation(block, block.Of(score)));
        return largest;
    }
}
