using System.Numerics.Tensors;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>A worker's rows, coded by a plan. Its sums are added to the other partitions', number by number.</summary>
internal sealed class Partition
{
    // A block's summaries then stay in the cache while every point is summed.
    private const int SubjectsPerBlock = 1024;

    private readonly Pass pass;
    private readonly PartitionPlan plan;
    private readonly Workers workers;
    private readonly UsableRows usable;
    private readonly RowSelection data;

    public Partition(Table table, Pass pass, Workers workers)
    {
        this.pass = pass;
        this.workers = workers;
        plan = pass.Plan;
        table = table.SpelledAs(plan.Used);
        usable = new UsableRows(table, plan.Used, plan.MissingRule, null, plan.Weights, workers, mayBeNone: true);
        data = usable.Data;
    }

    /// <summary>See <see cref="ColumnMoments"/>. A partition with no usable row has only the counts.</summary>
    public double[] Moments()
    {
        List<double> sums = [data.Count, usable.Incomplete.Length, usable.ZeroWeightCount];
        sums.AddRange(usable.Scans.Select(scan => (double)scan.Gaps(usable.Incomplete).Length));
        if (data.Count == 0)
            return [.. sums];
        ReadOnlyMemory<double>[] random = RandomColumns();
        ScaledColumn[] columns = [.. FixedColumns(1), .. random.Select((z, a) => Shifted(z, plan.Columns + a, 1))];
        string[] names = ["", .. plan.Fixed.SelectMany(Names), plan.Response.Label, .. plan.Random.SelectMany(Names)];
        double[] weights = plan.Weights?.Numbers(data).ToArray() ?? [.. Enumerable.Repeat(1.0, data.Count)];
        Matrix moments = Orthonormalizer.Moments(columns, Array.ConvertAll(weights, Math.Sqrt), workers) * data.Count;
        var overflowing = columns.Index().Where(x => !double.IsFinite(moments[x.Index, x.Index]));
        foreach ((int j, ScaledColumn column) in overflowing)
            data.RequireFinite(column.Matrix.Read(column.Index), names[j]);
        Clusters groups = Grouping.Of(plan.Group, data);
        SubjectRows layout = Layout(groups, out RowWeights scaled);
        var split = new SubjectSplit(layout, [.. random.Select(z => z.ToArray())]);
        double within = scaled.Mean * Kernels.SumOfSquares(split.Split(columns[plan.Columns - 1]).Within);
        sums.AddRange([weights.Sum(Math.Log), split.WithinDegrees, within]);
        sums.AddRange(columns[1..(plan.Columns - 1)].Select(x => groups.IsConstantWithin(x.Matrix, x.Index) ? 0.0 : 1));
        SumReader.AddLower(sums, moments);
        return [.. sums];
    }

    /// <summary>
    /// The rows, those left for sigma^2, each column's sum of squares, and a <see cref="PointSums"/> for each point.
    /// </summary>
    public double[] Likelihoods()
    {
        if (data.Count == 0)
            return [];
        (SubjectSplit split, double scale) = Split(Grouping.Of(plan.Group, data));
        (Matrix within, double[][] between) = split.CrossProducts(FixedColumns(scale), workers);
        PointSums[] points = Array.ConvertAll(pass.Points, point => new PointSums(point, within, plan.Effects));
        for (int first = 0; first < split.Subjects; first += SubjectsPerBlock)
        {
            var block = new SubjectBlock(split, between, first..Math.Min(split.Subjects, first + SubjectsPerBlock));
            foreach (PointSums point in points)
                point.Add(block, workers);
        }
        List<double> sums = [data.Count, split.WithinDegrees];
        sums.AddRange(between.Select((column, j) => within[j, j] + Kernels.SumOfSquares(column)));
        Array.ForEach(points, point => point.AddTo(sums));
        return [.. sums];
    }

    /// <summary>The groups, with the modes of their spherical effects. Null if there are none.</summary>
    public PartitionModes? Modes()
    {
        if (data.Count == 0)
            return null;
        Clusters groups = Grouping.Of(plan.Group, data);
        (SubjectSplit split, double scale) = Split(groups);
        double[] residual = new double[data.Count];
        foreach ((ScaledColumn column, double coefficient) in FixedColumns(scale).Zip(pass.Points[0].Coefficients))
        {
            if (coefficient != 0)
                Kernels.AddScaled(residual, coefficient, column.ToArray());
        }
        Matrix factor = Matrix.Square(pass.Points[0].Factor);
        return new(groups.Groups, split.SphericalModes(residual, factor, workers).ToRows());
    }

    private static string[] Names(TermCoding coding) => coding.ColumnNames();

    private ScaledColumn Shifted(ReadOnlyMemory<double> values, int column, double scale) =>
        ScaledColumn.Of(values, plan.Shifts[column], scale);

    private ReadOnlyMemory<double>[] RandomColumns() => [.. plan.Random.SelectMany(coding => coding.Columns(data))];

    private ScaledColumn[] FixedColumns(double scale)
    {
        IDesignMatrix matrix = FixedMatrix.Of(plan.Fixed, data);
        double[] response = DesignBuilder.SumOffsets(plan.Offsets, data);
        TensorPrimitives.Subtract(plan.Response.Numbers(data).Span, response, response);
        return
        [
            ScaledColumn.Of(new double[data.Count], centre: -1, scale),
            .. Enumerable.Range(0, matrix.Columns).Select(j => new ScaledColumn(matrix, j, plan.Shifts[j + 1], scale)),
            Shifted(response, plan.Columns - 1, scale),
        ];
    }

    private SubjectRows Layout(Clusters groups, out RowWeights weights)
    {
        weights = new RowWeights(plan.Weights?.Numbers(data).ToArray(), data.Count);
        return new SubjectRows(groups.Codes, null, weights);
    }

    /// <summary>
    /// The split's weights have a mean of 1 here, and the scale turns them into those of all the data.
    /// </summary>
    private (SubjectSplit Split, double Scale) Split(Clusters groups)
    {
        SubjectRows layout = Layout(groups, out RowWeights weights);
        double scale = Math.Sqrt(weights.Mean / pass.MeanWeight);
        Matrix toDataUnits = Matrix.Square(pass.ToDataUnits);
        ReadOnlyMemory<double>[] raw = RandomColumns();
        double[][] standardized = Array.ConvertAll(raw, _ => new double[data.Count]);
        for (int a = 0; a < raw.Length; a++)
        {
            for (int b = 0; b < raw.Length; b++)
                Kernels.AddScaled(standardized[b], scale * toDataUnits[a, b], raw[a].Span);
        }
        return (new SubjectSplit(layout, standardized), scale);
    }
}
