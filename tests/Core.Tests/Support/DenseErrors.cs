using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;

namespace MixedLasso.Tests;

/// <summary>
/// A residual structure unlike any released one: two parameters, unequal variances, and a filter that mixes all of a
/// subject's rows. It shows that the back ends rely on the interface alone.
/// </summary>
internal sealed class DenseErrors(SubjectRows rows, Design design) : IResidualStructure
{
    private readonly double[] times = rows.Sorted(design.Time);

    public static ResidualKind Kind { get; } =
        new("dense", "dense errors", (layout, design) => new DenseErrors(layout, design))
        {
            NeedsTime = true,
            SuitsSubjectReml = true,
        };

    public VarianceStart[] Starts { get; } = [new([0.2, -0.5], 1)];

    public NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        [NamedVector.Scalar("growth", null, parameters[0]), NamedVector.Scalar("decay", null, Math.Exp(parameters[1]))];

    public IResidualFilter Filter(ReadOnlySpan<double> parameters)
    {
        (double growth, double decay) = (parameters[0], Math.Exp(parameters[1]));
        double Covariance(int i, int j) =>
            Math.Exp(growth * (times[i] + times[j]) / 2)
            * (i == j ? 1 : 0.8 * Math.Exp(-decay * Math.Pow(times[i] - times[j], 2)));
        Matrix<double> InverseFactor(int first, int count) =>
            Matrix<double>.Build.Dense(count, count, (i, j) => Covariance(first + i, first + j))
                .Cholesky()
                .Factor.Inverse();
        return new BlockFilter(
            rows.Starts.Zip(rows.Starts[1..])
                .ToDictionary(span => span.First, span => InverseFactor(span.First, span.Second - span.First))
        );
    }

    private sealed class BlockFilter(Dictionary<int, Matrix<double>> byFirstRow) : IResidualFilter
    {
        public double LogDeterminant => -2 * byFirstRow.Values.Sum(block => block.Diagonal().Sum(Math.Log));

        public void Apply(int first, Span<double> values) => Multiply(first, values, block => block);

        public void ApplyTransposed(int first, Span<double> values) =>
            Multiply(first, values, block => block.Transpose());

        private void Multiply(int first, Span<double> values, Func<Matrix<double>, Matrix<double>> turn)
        {
            for (int done = 0; done < values.Length; done += byFirstRow[first + done].RowCount)
            {
                Matrix<double> block = byFirstRow[first + done];
                Span<double> part = values.Slice(done, block.RowCount);
                (turn(block) * Vector<double>.Build.Dense(part.ToArray())).AsArray().CopyTo(part);
            }
        }
    }
}
