using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// The deviance of given residuals as a function of the relative covariance Psi = D / sigma^2, with sigma^2
/// profiled out: N log(r'V^-1 r) + log |V|, up to a constant. With M = I + R Psi R' for a subject, its
/// derivatives need only A = R'M^-1 R and C = cc', for c = R'M^-1 u.
/// </summary>
internal sealed class ProfiledDeviance
{
    private readonly int size;
    private readonly int cells;
    private readonly int pairs;
    private readonly Vector<double>[] moments;
    private BatchSums[] runs;

    public ProfiledDeviance(DesignPatterns patterns, int[] patternOfUnit, int rows)
    {
        Patterns = patterns;
        PatternOfUnit = patternOfUnit;
        PlaceOfUnit = Array.ConvertAll(patternOfUnit, patterns.Place);
        Rows = rows;
        size = patterns.Effects;
        cells = size * size;
        pairs = size * (size + 1) / 2;
        HasPatternPerUnit = patternOfUnit.Index().All(unit => unit.Item == unit.Index);
        moments = new Vector<double>[patterns.Triangles.Length];
        InverseFactors = new Vector<double>[patterns.Triangles.Length];
        runs = Runs(productRows: 0);
        Information = new Matrix(size, size);
        Spread = new Matrix(size, size);
    }

    public DesignPatterns Patterns { get; }

    /// <summary>The pattern of each unit: a subject, or a stand-in with the moments of several.</summary>
    public int[] PatternOfUnit { get; }

    /// <summary>The <see cref="DesignPatterns.Place"/> of each unit's pattern.</summary>
    public int[] PlaceOfUnit { get; }

    /// <summary>Whether each unit has the pattern of its own number, as with irregular visits.</summary>
    public bool HasPatternPerUnit { get; }

    public int Rows { get; }

    public double WithinSquares { get; set; }

    /// <summary>r'V^-1 r.</summary>
    public double Squares { get; private set; }

    public double LogDeterminant { get; private set; }

    public NormalLikelihood Likelihood => new(Rows, Squares, LogDeterminant);

    public double Value => Likelihood.ProfiledDeviance + (Penalty?.Value ?? 0);

    /// <summary>Is added to the value and its derivatives.</summary>
    public EffectPenalty? Penalty { get; set; }

    /// <summary>A bound on the rounding error of <see cref="Value"/>, which grows with the condition of M.</summary>
    public double Rounding { get; private set; }

    /// <summary>L^-1 for each pattern, where LL' = M.</summary>
    public Vector<double>[] InverseFactors { get; }

    /// <summary>The sum of A over subjects: the derivative of log |V|.</summary>
    public Matrix Information { get; }

    /// <summary>The sum of C over subjects: the derivative of -r'V^-1 r.</summary>
    public Matrix Spread { get; }

    /// <summary>Sums of A[i, j] C[k, l], indexed by <see cref="Pair"/>.</summary>
    private Matrix MixedProducts { get; set; } = new(0, 0);

    /// <summary>Sums of A[i, j] A[k, l].</summary>
    private Matrix InformationProducts { get; set; } = new(0, 0);

    /// <summary>
    /// Makes later evaluations serve <see cref="Hessian"/>, at q^4 operations for each pattern. For a diagonal Psi
    /// they serve only <see cref="VarianceHessian"/>, at q^2.
    /// </summary>
    public void KeepSecondDerivatives(bool diagonal)
    {
        int rows = diagonal ? 1 : pairs;
        runs = Runs(rows);
        MixedProducts = new Matrix(rows, pairs);
        InformationProducts = new Matrix(rows, pairs);
    }

    public void SetResidual(SplitVector residual)
    {
        ClearResidual();
        WithinSquares = Kernels.SumOfSquares(residual.Within);
        AddResidual(residual.Between, 1);
    }

    public void ClearResidual() => Array.Clear(moments);

    /// <summary>Adds a multiple of the second moments of some between coordinates.</summary>
    public void AddResidual(double[] between, double weight)
    {
        int units = PatternOfUnit.Length;
        int width = Vector<double>.Count;
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                ReadOnlySpan<double> first = between.AsSpan(a * units, units);
                ReadOnlySpan<double> second = between.AsSpan(b * units, units);
                Span<double> entries = DesignPatterns.From(moments, a * size + b);
                int unit = 0;
                if (Patterns.Count == 1)
                    entries[0] += weight * Kernels.Dot(first, second);
                for (int cell = a * size + b; HasPatternPerUnit && unit + width <= units; cell += cells, unit += width)
                    moments[cell] += weight * Vector.Create(first[unit..]) * Vector.Create(second[unit..]);
                for (; unit < units && Patterns.Count > 1; unit++)
                    entries[PlaceOfUnit[unit]] += weight * first[unit] * second[unit];
                for (int start = 0; start < moments.Length && b < a; start += cells)
                    moments[start + b * size + a] = moments[start + a * size + b];
            }
        }
    }

    /// <summary>Evaluates the deviance and its derivatives at Psi = FF'.</summary>
    public void Evaluate(Matrix factor, Workers workers)
    {
        if (runs is [var only])
            only.Evaluate(factor, moments, InverseFactors, workers);
        else
            EvaluateRuns(factor, workers);
        Squares = WithinSquares;
        LogDeterminant = 0;
        foreach (BatchSums run in runs)
        {
            Squares += Vector.Sum(run.Squares);
            LogDeterminant += Vector.Sum(run.LogDeterminant);
        }
        for (int run = 1; run < runs.Length; run++)
            LaneMatrices.AddScaled(runs[0].Sums, Vector<double>.One, runs[run].Sums);
        Vector<double>[] sums = runs[0].Sums;
        Penalty?.Evaluate(factor);
        double largest = size == 0 ? 0 : Kernels.SumOfSquares(factor.Cells) * Rows / Patterns.OfSubject.Length;
        Rounding = Rows * (1e-13 + 1e-15 * largest) + 1e-14 * (LogDeterminant + Math.Abs(Value));
        int next = 0;
        foreach (Matrix total in (ReadOnlySpan<Matrix>)[Information, Spread, MixedProducts, InformationProducts])
        {
            foreach (ref double cell in total.Cells)
                cell = Vector.Sum(sums[next++]);
        }
    }

    /// <summary>The derivative with respect to Psi, as a symmetric matrix.</summary>
    public double Gradient(int a, int b) =>
        Information[a, b] - Rows / Squares * Spread[a, b] + (Penalty?.Gradient(a, b) ?? 0);

    /// <summary>The second derivative along the directions e_a e_b' + e_b e_a' and e_c e_d' + e_d e_c'.</summary>
    public double Hessian(int a, int b, int c, int d)
    {
        double Trace(Matrix products) =>
            products[Pair(d, a), Pair(b, c)]
            + products[Pair(c, a), Pair(b, d)]
            + products[Pair(d, b), Pair(a, c)]
            + products[Pair(c, b), Pair(a, d)];
        return Rows / Squares * (2 * Trace(MixedProducts) - 4 * Spread[a, b] * Spread[c, d] / Squares)
            - Trace(InformationProducts)
            + (Penalty?.Hessian(a, b, c, d) ?? 0);
    }

    /// <summary>The same as <c>Hessian(a, a, b, b)</c>.</summary>
    public double VarianceHessian(int a, int b) =>
        Rows / Squares * (8 * MixedProducts[0, Pair(a, b)] - 4 * Spread[a, a] * Spread[b, b] / Squares)
        - 4 * InformationProducts[0, Pair(a, b)]
        + (Penalty?.Hessian(a, a, b, b) ?? 0);

    /// <summary>The sums of A[left] A[right] and of A[left] C[right], for two cells.</summary>
    public (double Information, double Mixed) Products(int left, int right)
    {
        (int row, int column) = (Pair(left / size, left % size), Pair(right / size, right % size));
        return (InformationProducts[row, column], MixedProducts[row, column]);
    }

    private static int Pair(int i, int j) => i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;

    // Apart from Evaluate, so that small problems allocate no closure.
    private void EvaluateRuns(Matrix factor, Workers workers) =>
        workers.For(runs.Length, 500.0 * moments.Length, run =>
            runs[run].Evaluate(factor, moments, InverseFactors, workers)
        );

    // The runs depend only on the number of batches, so the threads do not change the sums.
    private BatchSums[] Runs(int productRows)
    {
        int count = Math.Clamp(Patterns.Batches / 256, 1, 8);
        int Cut(int run) => (int)((long)Patterns.Batches * run / count);
        IEnumerable<Range> runs = Enumerable.Range(0, count).Select(run => Cut(run)..Cut(run + 1));
        return [.. runs.Select(batches => new BatchSums(Patterns, batches, productRows))];
    }
}
