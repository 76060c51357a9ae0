using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// The block-diagonal covariance of the random effects over sigma^2, held as a factor: Psi = FF'. Any F is valid,
/// so a zero variance needs no constraint. Pivoting puts the columns that vanish last, where they stay identified.
/// </summary>
internal sealed class RelativeCovariance
{
    private readonly Term[] blocks;
    private readonly Matrix[] blockCovariances,
        blockFactors;
    private readonly int[] order;

    public RelativeCovariance(Term[] blocks)
    {
        this.blocks = blocks;
        Size = blocks.Length == 0 ? 0 : blocks[^1].End;
        blockCovariances = Array.ConvertAll(blocks, block => new Matrix(block.Size, block.Size));
        blockFactors = Array.ConvertAll(blocks, block => new Matrix(block.Size, block.Size));
        order = new int[Size];
        Factor = new Matrix(Size, Size);
        Parameters = new (int, int)[blocks.Sum(block => block.Size * (block.Size + 1) / 2)];
        Set(Matrix.Identity(Size));
    }

    public int Size { get; }

    public Matrix Factor { get; }

    /// <summary>The cells of <see cref="Factor"/> that are free to vary.</summary>
    public (int Row, int Column)[] Parameters { get; }

    /// <summary>Whether a variance is zero or a correlation is one, by lme4's threshold.</summary>
    public bool IsSingular
    {
        get
        {
            for (int k = 0; k < Size; k++)
            {
                if (Math.Abs(Factor[order[k], k]) < 1e-4)
                    return true;
            }
            return false;
        }
    }

    /// <summary>Whether some pivot is so small against a later row that its column is barely identified.</summary>
    public bool HasPoorPivots =>
        Parameters.Any(cell =>
            Math.Abs(Factor[order[cell.Column], cell.Column]) < 0.2 * Kernels.Norm(Factor.Row(cell.Row)[cell.Column..])
        );

    public double this[int a, int b] => Kernels.Dot(Factor.Row(a), Factor.Row(b));

    /// <summary>The last column of the factor in which a row can be other than zero.</summary>
    public int PivotOf(int row) => Array.IndexOf(order, row);

    public Matrix ToMatrix() => Factor * Factor.Transposed();

    /// <summary>Takes the blocks of a covariance matrix, and ignores what lies outside them.</summary>
    public void Set(Matrix covariance)
    {
        for (int k = 0; k < blocks.Length; k++)
        {
            for (int a = 0; a < blocks[k].Size; a++)
            {
                covariance
                    .Row(blocks[k].Start + a)
                    .Slice(blocks[k].Start, blocks[k].Size)
                    .CopyTo(blockCovariances[k].Row(a));
            }
        }
        FactorBlocks();
    }

    public void SetFactor(Matrix factor)
    {
        factor.Cells.CopyTo(Factor.Cells);
        Repivot();
    }

    /// <summary>Factors the same Psi again, in the pivot order that now suits it.</summary>
    public void Repivot()
    {
        for (int k = 0; k < blocks.Length; k++)
        {
            for (int a = 0; a < blocks[k].Size; a++)
            {
                for (int b = 0; b < blocks[k].Size; b++)
                    blockCovariances[k][a, b] = this[blocks[k].Start + a, blocks[k].Start + b];
            }
        }
        FactorBlocks();
    }

    /// <summary>A copy of the factor in which what the optimiser has all but reached is exactly zero.</summary>
    public Matrix RoundedFactor()
    {
        Matrix rounded = Factor.Clone();
        for (int k = 0; k < Size; k++)
        {
            bool negligible = Math.Abs(Factor[order[k], k]) < 1e-7;
            for (int a = 0; a < Size && negligible; a++)
                rounded[a, k] = 0;
        }
        return rounded;
    }

    private void FactorBlocks()
    {
        int next = 0;
        for (int k = 0; k < blocks.Length; k++)
        {
            (_, int start, int size) = blocks[k];
            Span<int> pivots = order.AsSpan(start, size);
            PivotedCholesky.Factor(blockCovariances[k], blockFactors[k], pivots);
            for (int position = 0; position < size; position++)
            {
                blockFactors[k].Row(position).CopyTo(Factor.Row(start + position)[start..]);
                pivots[position] += start;
                for (int column = 0; column <= position; column++)
                    Parameters[next++] = (pivots[position], start + column);
            }
        }
    }
}
