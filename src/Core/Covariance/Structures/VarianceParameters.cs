using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// Every variance parameter of a model in one vector: the free cells of a factor F, and then the parameters of the
/// residual structure or of the response. Psi = FF' is the block-diagonal relative covariance of the standardized
/// random effects. Any F is valid, so a zero variance needs no constraint. Pivoting puts the columns that vanish last,
/// where they stay identified.
/// </summary>
internal sealed class VarianceParameters
{
    // The root of the largest share of a bounded effect. The residual variance keeps 1e-4.
    private const double LargestRoot = 0.99995;

    private readonly Term[] blocks;
    private readonly Matrix[] blockCovariances;
    private readonly Matrix[] blockFactors;
    private readonly Matrix factor;
    private readonly int[] pivotRows;

    /// <summary>Starts at Psi = I, with the further parameters at zero.</summary>
    public VarianceParameters(Term[] blocks, int further = 0)
    {
        this.blocks = blocks;
        Effects = blocks.Length == 0 ? 0 : blocks[^1].End;
        blockCovariances = Array.ConvertAll(blocks, block => new Matrix(block.Size, block.Size));
        blockFactors = Array.ConvertAll(blocks, block => new Matrix(block.Size, block.Size));
        pivotRows = new int[Effects];
        factor = new Matrix(Effects, Effects);
        Cells = new (int, int)[blocks.Sum(block => block.Size * (block.Size + 1) / 2)];
        Values = new double[Cells.Length + further];
        SetCovariance(Matrix.Identity(Effects));
        OfIndependentEffects =
        [
            .. blocks.Where(block => block.Size == 1).Select(block => Array.IndexOf(Cells, (block.Start, block.Start))),
        ];
    }

    /// <summary>The positions of the values that are each the standard deviation of a block of one.</summary>
    public int[] OfIndependentEffects { get; }

    /// <summary>
    /// Effects, each in a block of one, that can take all of the residual variance. The value of such an effect is an
    /// angle, whose sine gives the root of its share, so that this limit is an ordinary point.
    /// </summary>
    public int[] Bounded { get; init; } = [];

    /// <summary>Whether one of those has all but taken it.</summary>
    public bool IsAtBound => Array.Exists(Bounded, a => Math.Abs(Factor[a, a]) > 0.99 * Deviation(Math.PI / 2));

    /// <summary>The order of Psi.</summary>
    public int Effects { get; }

    /// <summary>Unbounded, and of order 1. An optimiser changes them in place.</summary>
    public double[] Values { get; }

    /// <summary>The cell of F for each of the leading values.</summary>
    public (int Row, int Column)[] Cells { get; }

    /// <summary>The values that follow those of F.</summary>
    public Span<double> Further => Values.AsSpan(Cells.Length);

    /// <summary>F at the present values. The matrix is reused, so copy it to keep it.</summary>
    public Matrix Factor
    {
        get
        {
            for (int i = 0; i < Cells.Length; i++)
                factor[Cells[i].Row, Cells[i].Column] = IsBounded(i) ? Deviation(Values[i]) : Values[i];
            return factor;
        }
    }

    /// <summary>Psi.</summary>
    public Matrix Covariance => Factor * factor.Transposed();

    /// <summary>Whether a variance is zero or a correlation is one, by lme4's threshold.</summary>
    public bool IsSingular => IsSingularAmong(Effects);

    /// <summary>The same for some leading effects, which are whole blocks.</summary>
    public bool IsSingularAmong(int effects)
    {
        Matrix present = Factor;
        for (int k = 0; k < effects; k++)
        {
            if (Math.Abs(present[pivotRows[k], k]) < 1e-4)
                return true;
        }
        return false;
    }

    /// <summary>The last column of F in which a row can be other than zero.</summary>
    public int PivotOf(int row) => Array.IndexOf(pivotRows, row);

    /// <summary>A copy of F in which what the optimiser has all but reached is exactly zero.</summary>
    public Matrix RoundedFactor()
    {
        Matrix rounded = Factor.Clone();
        for (int k = 0; k < Effects; k++)
        {
            bool negligible = Math.Abs(factor[pivotRows[k], k]) < 1e-7;
            for (int a = 0; a < Effects && negligible; a++)
                rounded[a, k] = 0;
        }
        return rounded;
    }

    /// <summary>Takes the blocks of a covariance matrix, and ignores what lies outside them.</summary>
    public void SetCovariance(Matrix covariance)
    {
        for (int k = 0; k < blocks.Length; k++)
        {
            (_, int start, int size) = blocks[k];
            for (int a = 0; a < size; a++)
                covariance.Row(start + a).Slice(start, size).CopyTo(blockCovariances[k].Row(a));
        }
        FactorBlocks();
    }

    /// <summary>Sets Psi from any factor of it, and chooses the pivots afresh.</summary>
    public void SetFactor(Matrix anyFactor)
    {
        for (int k = 0; k < blocks.Length; k++)
        {
            (_, int start, int size) = blocks[k];
            for (int a = 0; a < size; a++)
            {
                for (int b = 0; b < size; b++)
                    blockCovariances[k][a, b] = Kernels.Dot(anyFactor.Row(start + a), anyFactor.Row(start + b));
            }
        }
        FactorBlocks();
    }

    /// <summary>Factors the same Psi again, in the pivot order that now suits it.</summary>
    public void Repivot() => SetFactor(Factor);

    /// <summary>
    /// Repivots only if some pivot is so small against a later row that its column is barely identified. Quadrature
    /// points lie along the factor's axes, so a needless change would change the likelihood.
    /// </summary>
    public bool RepivotIfPoor()
    {
        Matrix present = Factor;
        bool IsPoor((int Row, int Column) cell) =>
            Math.Abs(present[pivotRows[cell.Column], cell.Column])
            < 0.2 * Kernels.Norm(present.Row(cell.Row)[cell.Column..]);
        if (!Cells.Any(IsPoor))
            return false;
        Repivot();
        return true;
    }

    public VarianceState Save() => new(Factor.Clone(), [.. Further]);

    /// <summary>Keeps the present pivots if the saved factor fits them.</summary>
    public void Restore(VarianceState saved)
    {
        saved.Further.CopyTo(Further);
        double inFreeCells = Cells.Sum(cell => Math.Abs(saved.Factor[cell.Row, cell.Column]));
        if (saved.Factor.Cells.ToArray().Sum(Math.Abs) > inFreeCells * (1 + 1e-12))
        {
            SetFactor(saved.Factor);
            return;
        }
        ReadCells(saved.Factor);
    }

    /// <summary>Writes a multiple of a derivative in F as the derivatives in the leading values.</summary>
    public void ChainScores(Matrix factorScore, double multiplier, Span<double> scores)
    {
        for (int i = 0; i < Cells.Length; i++)
        {
            scores[i] = multiplier * factorScore[Cells[i].Row, Cells[i].Column];
            if (IsBounded(i))
                scores[i] *= LargestRoot * Math.Cos(Values[i]) * Math.Pow(double.Hypot(1, Deviation(Values[i])), 3);
        }
    }

    private static double Deviation(double angle)
    {
        double root = LargestRoot * Math.Sin(angle);
        return root / Math.Sqrt((1 - root) * (1 + root));
    }

    private bool IsBounded(int value) => Bounded.Length > 0 && Bounded.Contains(Cells[value].Row);

    private void ReadCells(Matrix source)
    {
        for (int i = 0; i < Cells.Length; i++)
        {
            double cell = source[Cells[i].Row, Cells[i].Column];
            Values[i] = IsBounded(i) ? Math.Asin(Math.Clamp(cell / double.Hypot(1, cell) / LargestRoot, -1, 1)) : cell;
        }
    }

    private void FactorBlocks()
    {
        int next = 0;
        for (int k = 0; k < blocks.Length; k++)
        {
            (_, int start, int size) = blocks[k];
            Span<int> pivots = pivotRows.AsSpan(start, size);
            PivotedCholesky.Factor(blockCovariances[k], blockFactors[k], pivots);
            for (int position = 0; position < size; position++)
            {
                blockFactors[k].Row(position).CopyTo(factor.Row(start + position)[start..]);
                pivots[position] += start;
                for (int column = 0; column <= position; column++)
                    Cells[next++] = (pivots[position], start + column);
            }
        }
        ReadCells(factor);
    }
}
