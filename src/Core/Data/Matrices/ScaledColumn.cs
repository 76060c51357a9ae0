using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>A column as (values - centre) * scale, applied on the fly so that the matrix is not copied.</summary>
internal readonly record struct ScaledColumn(IDesignMatrix Matrix, int Index, double Centre, double Scale)
{
    public static ScaledColumn Of(ReadOnlyMemory<double> values, double centre = 0, double scale = 1) =>
        new(new DenseMatrix([values], values.Length), 0, centre, scale);

    /// <summary>Fills the target from adjacent rows.</summary>
    public void CopyTo(Span<double> target, int firstRow = 0)
    {
        double[] buffer = [];
        Kernels.CentreAndScale(Matrix.Read(Index, firstRow, target.Length, ref buffer), Centre, Scale, target);
    }

    public void Gather(ReadOnlySpan<int> rows, Span<double> target)
    {
        Matrix.Gather(Index, rows, target);
        Kernels.CentreAndScale(target, Centre, Scale, target);
    }

    public double[] ToArray()
    {
        double[] values = GC.AllocateUninitializedArray<double>(Matrix.Rows);
        CopyTo(values);
        return values;
    }
}
