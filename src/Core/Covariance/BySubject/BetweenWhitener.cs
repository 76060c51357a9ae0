using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// Multiplies between-subject coordinates by L^-1, where LL' is their relative covariance, for all units at once.
/// </summary>
internal sealed class BetweenWhitener(ProfiledDeviance deviance)
{
    private readonly int size = deviance.Patterns.Effects;
    private readonly int units = deviance.PatternOfUnit.Length;
    private readonly double[] factors = new double[
        deviance.Patterns.Effects * (deviance.Patterns.Effects + 1) / 2 * deviance.PatternOfUnit.Length
    ];
    private double[][]? triangles;

    /// <summary>Adopts the covariance at which the deviance was last evaluated.</summary>
    public void Update()
    {
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                Span<double> entries = Entries(a, b);
                ReadOnlySpan<double> source = DesignPatterns.From(deviance.InverseFactors, a * size + b);
                int[] places = deviance.PlaceOfUnit;
                int unit = 0;
                for (; deviance.HasPatternPerUnit && unit + Vector<double>.Count <= units; unit += Vector<double>.Count)
                    Vector.Create(source[places[unit]..]).CopyTo(entries[unit..]);
                for (; unit < units; unit++)
                    entries[unit] = source[places[unit]];
            }
        }
    }

    /// <summary>target = L^-1 source. The two may be the same.</summary>
    public void Whiten(double[] source, double[] target)
    {
        for (int a = size - 1; a >= 0; a--)
        {
            TensorPrimitives.Multiply(Entries(a, a), Part(source, a), Part(target, a));
            for (int b = 0; b < a; b++)
                TensorPrimitives.MultiplyAdd(Entries(a, b), Part(source, b), Part(target, a), Part(target, a));
        }
    }

    /// <summary>target = (LL')^-1 source.</summary>
    public void Solve(double[] source, double[] target)
    {
        Whiten(source, target);
        SolveWhitened(target, target);
    }

    /// <summary>The same in place, for the coordinates of one unit.</summary>
    public void SolveUnit(int unit, Span<double> values)
    {
        for (int a = size - 1; a >= 0; a--)
        {
            values[a] *= Entries(a, a)[unit];
            for (int b = 0; b < a; b++)
                values[a] += Entries(a, b)[unit] * values[b];
        }
        for (int b = 0; b < size; b++)
        {
            values[b] *= Entries(b, b)[unit];
            for (int a = b + 1; a < size; a++)
                values[b] += Entries(a, b)[unit] * values[a];
        }
    }

    /// <summary>The cross-products of whitened columns, which are never held whole.</summary>
    public Matrix CrossProducts(double[][] columns, Workers workers)
    {
        int unitsPerChunk = Math.Max(8, 256 / size);
        int chunks = (units + unitsPerChunk - 1) / unitsPerChunk;
        return CrossProduct.OfChunks(columns.Length, chunks, unitsPerChunk * size, workers, (chunk, panels) =>
        {
            int first = chunk * unitsPerChunk;
            int count = Math.Min(unitsPerChunk, units - first);
            for (int panel = 0; panel < panels.Count; panel++)
            {
                Range inPanel = (panel * Panel.Width)..Math.Min(columns.Length, (panel + 1) * Panel.Width);
                Whiten(columns.AsSpan(inPanel), first, count, panels.Of(panel, count * size));
            }
            return count * size;
        });
    }

    /// <summary>target = L'^-1 source. The two may be the same.</summary>
    public void SolveWhitened(double[] source, double[] target)
    {
        for (int b = 0; b < size; b++)
        {
            TensorPrimitives.Multiply(Entries(b, b), Part(source, b), Part(target, b));
            for (int a = b + 1; a < size; a++)
                TensorPrimitives.MultiplyAdd(Entries(a, b), Part(source, a), Part(target, b), Part(target, b));
        }
    }

    /// <summary>One effect's entry of R' times the result of <see cref="Solve"/>, for every unit.</summary>
    public void Score(double[] solved, int effect, Span<double> scores)
    {
        triangles ??= [.. Enumerable.Range(0, size * size).Select(CellOfEachUnit)];
        TensorPrimitives.Multiply(triangles[effect], Part(solved, 0), scores);
        for (int b = 1; b <= effect; b++)
            TensorPrimitives.MultiplyAdd(triangles[b * size + effect], Part(solved, b), scores, scores);
    }

    /// <summary>Fills a panel with some units of whitened columns, one coordinate after another.</summary>
    private void Whiten(ReadOnlySpan<double[]> columns, int first, int count, Span<double> panel)
    {
        int width = Panel.Width;
        for (int a = 0; a < size; a++)
            Panel.Set(panel.Slice(a * count * width, count * width), columns, a * units + first);
        for (int a = size - 1; a >= 0; a--)
        {
            for (int b = a; b >= 0; b--)
            {
                ReadOnlySpan<double> entries = Entries(a, b).Slice(first, count);
                for (int i = 0; i < count; i++)
                {
                    Span<double> row = panel[((a * count + i) * width)..];
                    if (b == a)
                        Panel.Scale(row, entries[i]);
                    else
                        Panel.AddScaled(row, entries[i], panel[((b * count + i) * width)..]);
                }
            }
        }
    }

    private double[] CellOfEachUnit(int cell) =>
        Array.ConvertAll(deviance.PlaceOfUnit, place => DesignPatterns.From(deviance.Patterns.Triangles, cell)[place]);

    private Span<double> Part(double[] between, int coordinate) => between.AsSpan(coordinate * units, units);

    private Span<double> Entries(int a, int b) => Part(factors, a * (a + 1) / 2 + b);
}
