using System.Numerics;

namespace MixedLasso.Numerics;

/// <summary>
/// A small <see cref="Cholesky"/> factor in each vector lane. A lane that is not positive definite gets NaN.
/// </summary>
internal sealed class LaneCholesky(int size)
{
    private readonly Vector<double>[] reciprocals = new Vector<double>[size];

    /// <summary>By rows: the lower triangle of the matrix before <see cref="Factor"/>, and L after it.</summary>
    public Vector<double>[] Lower { get; } = new Vector<double>[size * size];

    /// <summary>Of L.</summary>
    public Vector<double> LogDeterminant
    {
        get
        {
            Vector<double> sum = default;
            foreach (Vector<double> reciprocal in reciprocals)
                sum -= Vector.Log(reciprocal);
            return sum;
        }
    }

    /// <summary>Returns the mask of the lanes that were positive definite.</summary>
    public Vector<long> Factor()
    {
        Vector<long> positive = Vector<long>.AllBitsSet;
        for (int i = 0; i < size; i++)
        {
            Span<Vector<double>> row = Lower.AsSpan(i * size, i + 1);
            SolveLower(row[..i]);
            Vector<double> pivot = row[i] - LaneMatrices.Dot(row[..i], row);
            positive &= Vector.GreaterThan(pivot, Vector<double>.Zero);
            reciprocals[i] = Vector<double>.One / (row[i] = Vector.SquareRoot(pivot));
        }
        return positive;
    }

    public void Solve(Span<Vector<double>> values)
    {
        SolveLower(values);
        SolveUpper(values);
    }

    public void SolveLower(Span<Vector<double>> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Vector<double> rest = values[i];
            for (int k = 0; k < i; k++)
                rest -= Lower[i * size + k] * values[k];
            values[i] = rest * reciprocals[i];
        }
    }

    public void SolveUpper(Span<Vector<double>> values)
    {
        for (int i = values.Length - 1; i >= 0; i--)
        {
            values[i] *= reciprocals[i];
            for (int k = 0; k < i; k++)
                values[k] -= Lower[i * size + k] * values[i];
        }
    }
}
