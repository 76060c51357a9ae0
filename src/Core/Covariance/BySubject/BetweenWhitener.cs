using System.Numerics.Tensors;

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
                for (int unit = 0; unit < entries.Length; unit++)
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

    private double[] CellOfEachUnit(int cell) =>
        Array.ConvertAll(deviance.PlaceOfUnit, place => DesignPatterns.From(deviance.Patterns.Triangles, cell)[place]);

    private Span<double> Part(double[] between, int coordinate) => between.AsSpan(coordinate * units, units);

    private Span<double> Entries(int a, int b) => Part(factors, a * (a + 1) / 2 + b);
}
