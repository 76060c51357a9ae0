using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>A vector over the rows, as its within-subject part and its between-subject coordinates.</summary>
/// <param name="Within">
/// What no random effect can explain. Its covariance is sigma^2 I whatever the variances are.
/// </param>
/// <param name="Between">Coordinate a of unit i, at a * units + i.</param>
internal readonly record struct SplitVector(double[] Within, double[] Between);

/// <summary>
/// Splits vectors by each subject's random design Z = QR. The between coordinates u = Q'v have covariance
/// sigma^2 (I + R Psi R'), which is q x q, and v'V^-1 v is a sum of two positive parts with no cancellation.
/// </summary>
internal sealed class SubjectSplit
{
    /// <summary>Most subjects have too few rows to repay a call to the vector kernels.</summary>
    public const int FewRows = 32;

    private const int ChunkRows = 256;
    private const double Dependent = 1e-10;

    private readonly double[][] basis;

    /// <param name="layout">The subjects' rows.</param>
    /// <param name="randomColumns">Z, in the data's row order.</param>
    public SubjectSplit(SubjectRows layout, double[][] randomColumns)
    {
        Layout = layout;
        Effects = randomColumns.Length;
        basis = Array.ConvertAll(randomColumns, column =>
        {
            var sorted = new double[Rows];
            layout.Gather(ScaledColumn.Of(column), 0, sorted);
            return sorted;
        });
        var triangles = new Matrix(Effects == 0 ? 0 : Subjects, Effects * Effects);
        WithinDegrees = Rows;
        for (int subject = 0; subject < triangles.Rows; subject++)
            WithinDegrees -= Orthonormalize(subject, triangles.Row(subject));
        Patterns = new DesignPatterns(triangles, Effects);
    }

    public SubjectRows Layout { get; }

    public int Rows => Layout.Count;

    /// <summary>The number of random effects per subject, q.</summary>
    public int Effects { get; }

    public int Subjects => Layout.Subjects;

    /// <summary>The dimension of the within part: the rows that are left to estimate sigma^2.</summary>
    public int WithinDegrees { get; }

    public DesignPatterns Patterns { get; }

    private int[] Starts => Layout.Starts;

    /// <summary>
    /// The cross-products of the columns' within parts, which are never held whole, and their between parts.
    /// </summary>
    public (Matrix Within, double[][] Between) CrossProducts(
        ScaledColumn[] columns,
        Workers workers,
        double[][]? reused = null
    )
    {
        Limits.RequireMemory((double)columns.Length * Effects * Subjects, "The subjects' summaries");
        double[][] between = reused
            ?? Array.ConvertAll(columns, _ => GC.AllocateUninitializedArray<double>(Effects * Subjects));
        List<int> cuts = [0];
        for (int subject = 1; subject <= Subjects; subject++)
        {
            if (subject == Subjects || Starts[subject + 1] - Starts[cuts[^1]] > ChunkRows)
                cuts.Add(subject);
        }
        int Length(int chunk) => Starts[cuts[chunk + 1]] - Starts[cuts[chunk]];
        int chunks = cuts.Count - 1;
        Matrix within = CrossProduct.OfChunks(
            columns.Length,
            chunks,
            Enumerable.Range(0, chunks).Max(Length),
            workers,
            (chunk, panels) =>
            {
                for (int panel = 0; panel < panels.Count; panel++)
                {
                    Range inPanel = (panel * Panel.Width)..Math.Min(columns.Length, (panel + 1) * Panel.Width);
                    Layout.Gather(columns.AsSpan(inPanel), Starts[cuts[chunk]], panels.Of(panel, Length(chunk)));
                    Split(panels.Of(panel, Length(chunk)), cuts[chunk], cuts[chunk + 1], between.AsSpan(inPanel));
                }
                return Length(chunk);
            }
        );
        return (within, between);
    }

    public SplitVector Split(ScaledColumn column)
    {
        var split = new SplitVector(new double[Rows], new double[Effects * Subjects]);
        Layout.Gather(column, 0, split.Within);
        for (int a = 0; a < Effects; a++)
        {
            for (int subject = 0; subject < Subjects; subject++)
            {
                Range rows = Starts[subject]..Starts[subject + 1];
                split.Between[a * Subjects + subject] = Project(basis[a].AsSpan(rows), split.Within.AsSpan(rows));
            }
        }
        return split;
    }

    /// <summary>The number of one subject's rows and between coordinates.</summary>
    public int PieceLength(int subject) => Starts[subject + 1] - Starts[subject] + Effects;

    /// <summary>Splits in place one subject's sorted values, which room for its coordinates follows.</summary>
    public void SplitPiece(int subject, Span<double> piece)
    {
        Span<double> within = piece[..^Effects];
        Layout.Transform(Starts[subject], within);
        for (int a = 0; a < Effects; a++)
            piece[within.Length + a] = Project(basis[a].AsSpan(Starts[subject], within.Length), within);
    }

    /// <summary>F'R'M^-1 u for some residuals: a row for each effect, and a column for each subject.</summary>
    public Matrix SphericalModes(double[] residuals, Matrix factor, Workers workers)
    {
        double[] between = Split(ScaledColumn.Of(residuals)).Between;
        var deviance = new ProfiledDeviance(Patterns, Patterns.OfSubject, Rows);
        deviance.Evaluate(factor, workers);
        var whitener = new BetweenWhitener(deviance);
        whitener.Update();
        whitener.Solve(between, between);
        var scores = new Matrix(Effects, Subjects);
        for (int a = 0; a < Effects; a++)
            whitener.Score(between, a, scores.Row(a));
        return factor.Transposed() * scores;
    }

    /// <summary>Splits a panel of columns, over the rows of some subjects.</summary>
    private void Split(Span<double> panel, int firstSubject, int endSubject, ReadOnlySpan<double[]> between)
    {
        int lanes = Vector<double>.Count;
        int vectors = Panel.Width / lanes;
        Span<Vector<double>> cells = MemoryMarshal.Cast<double, Vector<double>>(panel);
        Span<Vector<double>> components = stackalloc Vector<double>[vectors];
        for (int subject = firstSubject; subject < endSubject; subject++)
        {
            Span<Vector<double>> rows = cells[((Starts[subject] - Starts[firstSubject]) * vectors)..];
            for (int a = 0; a < Effects; a++)
            {
                ReadOnlySpan<double> axis = basis[a].AsSpan(Starts[subject]..Starts[subject + 1]);
                for (int v = 0; v < vectors; v++)
                {
                    Vector<double> component = default;
                    for (int i = 0; i < axis.Length; i++)
                        component += rows[i * vectors + v] * axis[i];
                    for (int i = 0; i < axis.Length; i++)
                        rows[i * vectors + v] -= component * axis[i];
                    components[v] = component;
                }
                ReadOnlySpan<double> coordinates = MemoryMarshal.Cast<Vector<double>, double>(components);
                for (int j = 0, place = a * Subjects + subject; j < between.Length; j++)
                    between[j][place] = coordinates[j];
            }
        }
    }

    /// <summary>
    /// The transpose of splitting: a raw column's product with the result is its split form's with
    /// <paramref name="vector"/>.
    /// </summary>
    public void Merge(SplitVector vector, Span<double> scratch, Span<double> rows)
    {
        for (int subject = 0; subject < Subjects; subject++)
        {
            for (int row = Starts[subject]; row < Starts[subject + 1]; row++)
            {
                double value = vector.Within[row];
                for (int a = 0; a < Effects; a++)
                    value += basis[a][row] * vector.Between[a * Subjects + subject];
                scratch[row] = value;
            }
        }
        Layout.Scatter(scratch, rows);
    }

    /// <summary>Removes a unit vector's component from the values, and returns it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Project(ReadOnlySpan<double> axis, Span<double> values)
    {
        double component = 0;
        if (values.Length > FewRows)
        {
            component = Kernels.Dot(axis, values);
            Kernels.AddScaled(values, -component, axis);
            return component;
        }
        axis = axis[..values.Length];
        for (int i = 0; i < values.Length; i++)
            component += axis[i] * values[i];
        for (int i = 0; i < values.Length; i++)
            values[i] -= component * axis[i];
        return component;
    }

    /// <summary>Gram-Schmidt on one subject's rows. Writes R and returns its rank.</summary>
    private int Orthonormalize(int subject, Span<double> triangle)
    {
        Range rows = Starts[subject]..Starts[subject + 1];
        int rank = 0;
        for (int b = 0; b < Effects; b++)
        {
            Span<double> column = basis[b].AsSpan(rows);
            double original = Kernels.Norm(column);

            // The second pass restores the orthogonality that the first loses to rounding.
            for (int pass = 0; pass < 2; pass++)
            {
                for (int a = 0; a < b; a++)
                    triangle[a * Effects + b] += Project(basis[a].AsSpan(rows), column);
            }
            double length = Kernels.Norm(column);
            bool independent = length > Dependent * original;
            triangle[b * Effects + b] = independent ? length : 0;
            TensorPrimitives.Multiply(column, independent ? 1 / length : 0, column);
            rank += independent ? 1 : 0;
        }
        return rank;
    }
}
