using System.Numerics.Tensors;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>Which terms are correlated, worked out only for those asked about. Safe on several threads.</summary>
/// <param name="problem">The columns and terms.</param>
/// <param name="weights">Those of mean 1 under which the columns are standardized.</param>
internal sealed class TermCorrelations(SlabProblem problem, double[] weights)
{
    /// <summary>The least correlation of two neighbours.</summary>
    public const double Least = 0.5;

    private readonly int[]?[] neighbours = new int[problem.Terms.Length][];

    /// <summary>The other terms that are correlated with one, the closest first.</summary>
    public int[] Neighbours(int term)
    {
        if (Volatile.Read(ref neighbours[term]) is { } known)
            return known;
        double[][] weighted = Weighted(term);
        double[] correlations = Array.ConvertAll(problem.Terms, other => Between(weighted, other));
        int[] found =
        [
            .. Enumerable
                .Range(0, correlations.Length)
                .Where(other => other != term && correlations[other] >= Least)
                .OrderByDescending(other => correlations[other]),
        ];
        Volatile.Write(ref neighbours[term], found);
        return found;
    }

    /// <summary>The absolute correlation, or for factors the root mean square of the canonical ones.</summary>
    public double Between(int term, int other) => Between(Weighted(term), problem.Terms[other]);

    private double Between(double[][] weighted, Term other)
    {
        double squares = 0;
        foreach (double[] column in weighted)
        {
            for (int j = other.Start; j < other.End; j++)
            {
                double correlation = Kernels.Dot(column, problem.Columns[j]) / problem.Rows;
                squares += correlation * correlation;
            }
        }
        return Math.Min(1, Math.Sqrt(squares / Math.Min(weighted.Length, other.Size)));
    }

    private double[][] Weighted(int term) =>
        [
            .. problem
                .Terms[term]
                .Columns.Select(j =>
                {
                    var product = new double[problem.Rows];
                    TensorPrimitives.Multiply(problem.Columns[j], weights, product);
                    return product;
                }),
        ];
}
