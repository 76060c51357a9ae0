using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>One thread's share of a <see cref="ProfiledDeviance"/>: its sums over a run of batches, in lanes.</summary>
/// <param name="patterns">The subjects' patterns.</param>
/// <param name="batches">The run.</param>
/// <param name="productRows">The rows of each table of second derivatives: none, one, or one for each pair.</param>
internal sealed class BatchSums(DesignPatterns patterns, Range batches, int productRows)
{
    private readonly int size = patterns.Effects;
    private readonly int cells = patterns.Effects * patterns.Effects;
    private readonly int pairs = patterns.Effects * (patterns.Effects + 1) / 2;
    private readonly int[] cellOfPair = LowerCells(patterns.Effects);
    private readonly Vector<double>[] scratch = new Vector<double>[6 * patterns.Effects * patterns.Effects];

    /// <summary>The cells of the sums of A and of C, and then those of the products of A with C and with A.</summary>
    public Vector<double>[] Sums => field ??= new Vector<double>[2 * cells + 2 * productRows * pairs];

    public Vector<double> Squares { get; private set; }

    public Vector<double> LogDeterminant { get; private set; }

    /// <summary>Takes each pattern's moments of the residual, and writes its L^-1.</summary>
    public void Evaluate(Matrix factor, Vector<double>[] moments, Vector<double>[] inverses, Workers workers)
    {
        for (int cell = 0; cell < cells; cell++)
            scratch[cell] = new Vector<double>(factor.Cells[cell]);
        Array.Clear(Sums);
        Squares = default;
        LogDeterminant = default;
        for (int batch = batches.Start.Value; batch < batches.End.Value; batch++)
        {
            if (batch % 256 == 255)
                workers.Poll();
            Add(batch, moments, inverses);
        }
    }

    private static int[] LowerCells(int size) =>
        [.. Enumerable.Range(0, size * size).Where(cell => cell % size <= cell / size)];

    private void Add(int batch, Span<Vector<double>> moments, Span<Vector<double>> inverses)
    {
        Span<Vector<double>> sums = Sums;
        Span<Vector<double>> information = scratch.AsSpan(4 * cells, cells);
        Span<Vector<double>> spread = scratch.AsSpan(5 * cells, cells);
        Span<Vector<double>> triangle = patterns.Triangles.AsSpan(batch * cells, cells);
        Span<Vector<double>> inverse = inverses.Slice(batch * cells, cells);
        var subjects = new Vector<double>(patterns.Subjects, batch * Vector<double>.Count);
        Span<Vector<double>> ofResidual = moments.Slice(batch * cells, cells);
        (Vector<double> Squares, Vector<double> LogDeterminant) parts =
            size == 2
                ? TwoEffects.Evaluate(triangle, scratch, ofResidual, inverse, information, spread)
                : EvaluateBatch(triangle, ofResidual, inverse);
        Squares += parts.Squares;
        LogDeterminant += subjects * parts.LogDeterminant;
        if (size == 2 && productRows == pairs)
        {
            TwoEffects.AddSums(subjects, information, spread, sums);
            return;
        }
        for (int cell = 0; cell < cells; cell++)
        {
            sums[cell] += subjects * information[cell];
            sums[cells + cell] += spread[cell];
        }
        Span<Vector<double>> mixed = sums.Slice(2 * cells, productRows * pairs);
        Span<Vector<double>> pairSums = sums[(2 * cells + mixed.Length)..];
        for (int i = 0; i < pairs && !mixed.IsEmpty; i++)
        {
            Vector<double> entry = information[cellOfPair[i]];
            Vector<double> counted = subjects * entry;
            if (productRows < pairs)
            {
                mixed[i] += entry * spread[cellOfPair[i]];
                pairSums[i] += counted * entry;
                continue;
            }
            for (int j = 0; j < pairs; j++)
            {
                mixed[i * pairs + j] += entry * spread[cellOfPair[j]];
                pairSums[i * pairs + j] += counted * information[cellOfPair[j]];
            }
        }
    }

    /// <summary>As <see cref="TwoEffects.Evaluate"/>, for any size. A and C are left in the scratch.</summary>
    private (Vector<double>, Vector<double>) EvaluateBatch(
        Span<Vector<double>> triangle,
        Span<Vector<double>> ofResidual,
        Span<Vector<double>> inverse
    )
    {
        Span<Vector<double>> factor = scratch.AsSpan(0, cells);
        Span<Vector<double>> work = scratch.AsSpan(cells, cells);
        Span<Vector<double>> whitened = scratch.AsSpan(2 * cells, cells);
        Span<Vector<double>> design = scratch.AsSpan(3 * cells, cells);
        int height = patterns.Height;
        var square = new ProductShape(height, height, height, size);
        var wide = new ProductShape(height, height, size, size);
        var full = new ProductShape(size, height, size, size);

        if (height < size)
            work.Clear();
        LaneMatrices.Multiply(triangle, factor, design, wide with { Inner = size });
        LaneMatrices.MultiplyTransposed(design, design, work, square with { Inner = size });
        Vector<double> logDeterminant = LaneMatrices.InverseFactorPlusIdentity(work, inverse, size);

        LaneMatrices.Multiply(inverse, ofResidual, work, square);
        LaneMatrices.MultiplyTransposed(work, inverse, whitened, square);
        Vector<double> squares = default;
        for (int a = 0; a < height; a++)
            squares += whitened[a * size + a];

        LaneMatrices.Multiply(inverse, triangle, design, wide);
        LaneMatrices.TransposeMultiply(design, design, scratch.AsSpan(4 * cells), full);
        LaneMatrices.Multiply(whitened, design, work, wide);
        LaneMatrices.TransposeMultiply(design, work, scratch.AsSpan(5 * cells), full);
        return (squares, logDeterminant);
    }
}
