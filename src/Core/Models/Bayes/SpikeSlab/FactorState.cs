using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>
/// One chain's covariance FF' and effects b for a grouping factor. With LL' = I + F'Z'WZF / phi in each group and
/// C = L^-1 F' / phi, the inverse covariance of the rows is W / phi - WZC'CZ'W. Groups lie side by side in lanes.
/// </summary>
internal sealed class FactorState
{
    private static readonly int Lanes = Vector<double>.Count;

    private readonly double[][] columns;
    private readonly int size;
    private readonly int groups;
    private readonly int batches;
    private readonly (int Row, int Column)[] cells;
    private readonly double[] steps;
    private readonly double cellVariance;

    // Where each row's group keeps its first effect. The others follow a vector apart.
    private readonly int[] slots;
    private readonly double[][] weightedColumns;
    private readonly double[][] moments;
    private readonly Vector<double>[] whiteners;
    private readonly Vector<double>[] scratch;
    private readonly LaneCholesky cholesky;
    private readonly double[] effects;
    private readonly double[] means;

    /// <param name="term">Null stands for a model without random effects.</param>
    /// <param name="rows">The number of rows.</param>
    /// <param name="cellVariance">Of the normal prior on each free cell of F.</param>
    /// <param name="source">Draws the starting F.</param>
    public FactorState(IRandomTerm? term, int rows, double cellVariance, Random source)
    {
        this.cellVariance = cellVariance;
        columns = term?.Columns ?? [];
        size = columns.Length;
        groups = term?.Groups.Count ?? 0;
        batches = (groups + Lanes - 1) / Lanes;
        slots = Array.ConvertAll(term?.Groups.Codes ?? [], Slot);
        cells = new VarianceParameters(term?.Blocks ?? []).Cells;
        steps = Array.ConvertAll(cells, _ => Math.Sqrt(cellVariance / groups));
        weightedColumns = Array.ConvertAll(columns, _ => new double[rows]);
        moments = Array.ConvertAll(columns, _ => new double[Length]);
        whiteners = new Vector<double>[batches * size * size];
        scratch = new Vector<double>[size];
        cholesky = new LaneCholesky(size);
        effects = new double[Length];
        means = new double[Length];
        RowEffects = new double[rows];
        Root = new Matrix(size, size);
        for (int a = 0; a < size; a++)
            Root[a, a] = Math.Sqrt(cellVariance) * (0.1 + source.NextDouble());
    }

    /// <summary>Of a vector with a value for each effect of each group.</summary>
    public int Length => batches * size * Lanes;

    /// <summary>F.</summary>
    public Matrix Root { get; }

    /// <summary>Zb.</summary>
    public double[] RowEffects { get; }

    public int FreeCells => cells.Length;

    /// <summary>What multiplies a Metropolis step's length, so that 44% of the steps come to be accepted.</summary>
    public static double StepChange(bool accepted, double adaptation) =>
        Math.Exp(adaptation * (accepted ? 0.56 : -0.44));

    /// <summary>Multiplies F and Zb. The effects themselves wait for <see cref="DrawEffects"/>.</summary>
    public void Rescale(double scale)
    {
        TensorPrimitives.Multiply(Root.Cells, scale, Root.Cells);
        TensorPrimitives.Multiply(RowEffects, scale, RowEffects);
    }

    public void SetWeights(double[] weights)
    {
        for (int a = 0; a < size; a++)
            TensorPrimitives.Multiply(columns[a], weights, weightedColumns[a]);
        for (int a = 0; a < size; a++)
            Sum(columns[a], moments[a]);
    }

    /// <summary>Z'W times some values.</summary>
    public void Sum(ReadOnlySpan<double> values, Span<double> sums)
    {
        sums.Clear();
        ReadOnlySpan<int> rowSlots = slots;
        for (int a = 0; a < size; a++)
        {
            ReadOnlySpan<double> column = weightedColumns[a];
            Span<double> target = sums[(a * Lanes)..];
            for (int row = 0; row < rowSlots.Length; row++)
                target[rowSlots[row]] += column[row] * values[row];
        }
    }

    /// <summary>C times the result of <see cref="Sum"/>.</summary>
    public void Whiten(ReadOnlySpan<double> sums, Span<double> whitened)
    {
        if (size == 1)
        {
            TensorPrimitives.Multiply(sums, MemoryMarshal.Cast<Vector<double>, double>(whiteners), whitened);
            return;
        }
        ReadOnlySpan<Vector<double>> source = MemoryMarshal.Cast<double, Vector<double>>(sums);
        Span<Vector<double>> target = MemoryMarshal.Cast<double, Vector<double>>(whitened);
        for (int i = 0; i < target.Length; i++)
            target[i] = LaneMatrices.Dot(whiteners.AsSpan(i * size, size), source[(i - i % size)..]);
    }

    /// <summary>A Metropolis step in each cell of F, with the effects integrated out. It also sets C.</summary>
    /// <param name="source">The chain's random numbers.</param>
    /// <param name="sums">Z'W times the residuals.</param>
    /// <param name="dispersion">phi.</param>
    /// <param name="adaptation">How far to tune the step lengths, which is 0 after the warm-up.</param>
    public void UpdateCovariance(Random source, double[] sums, double dispersion, double adaptation)
    {
        double current = LogLikelihood(sums, dispersion, setsWhiteners: false);
        for (int step = 0; step < Math.Max(2, cells.Length) && size > 0; step++)
        {
            int i = step % cells.Length;
            ref double cell = ref Root[cells[i].Row, cells[i].Column];
            double before = cell;
            cell += Normal.Sample(source, 0, steps[i]);
            double proposed = LogLikelihood(sums, dispersion, setsWhiteners: false);
            double logRatio = proposed - current + (before * before - cell * cell) / (2 * cellVariance);
            bool accepted = Math.Log(source.NextDouble()) < logRatio;
            if (accepted)
                current = proposed;
            else
                cell = before;
            steps[i] *= StepChange(accepted, adaptation);
        }
        LogLikelihood(sums, dispersion, setsWhiteners: true);
    }

    /// <summary>Draws b = phi C'(g + z), given the whitened sums g of the residuals.</summary>
    public void DrawEffects(Random source, double[] whitened, double dispersion)
    {
        Unwhiten(whitened, dispersion, means);
        for (int group = 0; group < groups; group++)
        {
            for (int a = 0; a < size; a++)
                whitened[Slot(group) + a * Lanes] += Normal.Sample(source, 0, 1);
        }
        Unwhiten(whitened, dispersion, effects);
        Array.Clear(RowEffects);
        for (int a = 0; a < size; a++)
        {
            for (int row = 0; row < slots.Length; row++)
                RowEffects[row] += columns[a][row] * effects[slots[row] + a * Lanes];
        }
    }

    /// <summary>The last draw of b, with a row for each effect and a column for each group.</summary>
    public Matrix Effects()
    {
        var byGroup = new Matrix(size, groups);
        AddByGroup(effects, byGroup);
        return byGroup;
    }

    /// <summary>Adds the mean from which it was drawn.</summary>
    public void AddMeans(Matrix total) => AddByGroup(means, total);

    private int Slot(int group) => group / Lanes * size * Lanes + group % Lanes;

    private void AddByGroup(double[] values, Matrix total)
    {
        for (int a = 0; a < size; a++)
        {
            for (int group = 0; group < groups; group++)
                total[a, group] += values[Slot(group) + a * Lanes];
        }
    }

    private void Unwhiten(ReadOnlySpan<double> whitened, double dispersion, Span<double> result)
    {
        ReadOnlySpan<Vector<double>> source = MemoryMarshal.Cast<double, Vector<double>>(whitened);
        Span<Vector<double>> target = MemoryMarshal.Cast<double, Vector<double>>(result);
        target.Clear();
        for (int i = 0; i < source.Length; i++)
        {
            for (int a = 0; a < size; a++)
                target[i - i % size + a] += whiteners[i * size + a] * source[i] * dispersion;
        }
    }

    private double LogLikelihood(ReadOnlySpan<double> sums, double dispersion, bool setsWhiteners)
    {
        ReadOnlySpan<Vector<double>> bySlot = MemoryMarshal.Cast<double, Vector<double>>(sums);
        double precision = 1 / dispersion;
        Vector<double> total = default;
        for (int batch = 0; batch < batches; batch++)
        {
            FactorBatch(batch, precision);
            if (setsWhiteners)
            {
                SetWhiteners(batch, precision);
                continue;
            }
            for (int a = 0; a < size; a++)
                scratch[a] = RootColumnTimes(a, bySlot[(batch * size)..]) * precision;
            cholesky.SolveLower(scratch);
            total += LaneMatrices.Dot(scratch, scratch) * 0.5 - cholesky.LogDeterminant;
        }
        return Vector.Sum(total);
    }

    private void SetWhiteners(int batch, double precision)
    {
        for (int b = 0; b < size; b++)
        {
            for (int a = 0; a < size; a++)
                scratch[a] = new Vector<double>(Root[b, a] * precision);
            cholesky.SolveLower(scratch);
            for (int a = 0; a < size; a++)
                whiteners[(batch * size + a) * size + b] = scratch[a];
        }
    }

    private void FactorBatch(int batch, double precision)
    {
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b < size; b++)
            {
                ReadOnlySpan<Vector<double>> bySlot = MemoryMarshal.Cast<double, Vector<double>>(moments[b]);
                scratch[b] = RootColumnTimes(a, bySlot[(batch * size)..]);
            }
            for (int b = 0; b <= a; b++)
                cholesky.Lower[a * size + b] = RootColumnTimes(b, scratch) * precision;
            cholesky.Lower[a * size + a] += Vector<double>.One;
        }
        cholesky.Factor();
    }

    private Vector<double> RootColumnTimes(int column, ReadOnlySpan<Vector<double>> values)
    {
        Vector<double> sum = default;
        for (int a = 0; a < size; a++)
            sum += values[a] * Root[a, column];
        return sum;
    }
}
