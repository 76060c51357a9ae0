using System.Numerics.Tensors;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Selection;

/// <summary>
/// Orders subjects by digests of their data, so that neither row order, labels, column order, units nor a processor's
/// rounding change a split.
/// </summary>
internal static class SubjectOrder
{
    // Digests that are equal but for rounding must count as equal. Discrete data gives many such.
    private const double Tie = 1e-8;

    public static int[] Of(Design design, int[] subjects)
    {
        double[] digests = BySubject(subjects, UnsignedDigests(design));
        var tieBreakers = new Lazy<double[]>(() => BySubject(subjects, SignedDigests(design)));
        return
        [
            .. Ties(Enumerable.Range(0, digests.Length), digests)
                .SelectMany(tied => tied.Length == 1 ? [tied] : Ties(tied, tieBreakers.Value))
                .SelectMany(alike => alike.Order()),
        ];
    }

    // The sign of a column does not matter here, nor which category of two is the reference.
    private static double[] UnsignedDigests(Design design)
    {
        var digests = new RowDigests(design, signed: false);
        digests.AddColumns(Enumerable.Range(0, design.Matrix.Columns), () => 1);
        digests.Add(design.Response.Span, design.ResponseName, 2.5);
        return digests.Values;
    }

    // Each variable has a share of its own, so mirror images and exchanged columns differ.
    private static double[] SignedDigests(Design design)
    {
        var digests = new RowDigests(design, signed: true);
        int added = 0;
        double NextShare() => 2 + Math.Sin(++added);
        void Include(ReadOnlySpan<double> values, string name)
        {
            if (!values.IsEmpty)
                digests.Add(values, name, NextShare());
        }
        // The sine is odd, so about zero a subject's rows could cancel.
        Array.Fill(digests.Values, 1);
        IEnumerable<int> columns = Enumerable.Range(0, design.Matrix.Columns);
        digests.AddColumns(columns.OrderBy(j => design.Names[j], StringComparer.Ordinal), NextShare);
        Include(design.Response.Span, design.ResponseName);
        Include(design.Offset, "offset");
        Include(design.Weights, "weights");
        Include(design.Time ?? design.FollowUp?.Stops, "time");
        foreach (RandomDesign random in design.Random)
        {
            for (int j = 0; j < random.Columns.Length; j++)
                Include(random.Columns[j].Span, random.Names[j]);
        }
        return digests.Values;
    }

    private static double[] BySubject(int[] subjects, double[] rowDigests)
    {
        var digests = new double[subjects.Max() + 1];
        for (int row = 0; row < subjects.Length; row++)
            digests[subjects[row]] += Math.Sin(rowDigests[row]);
        return digests;
    }

    /// <summary>The sets of subjects with one digest, in rising order.</summary>
    private static IEnumerable<int[]> Ties(IEnumerable<int> subjects, double[] digests)
    {
        int[] sorted = [.. subjects.OrderBy(subject => digests[subject])];
        for (int start = 0, end = 1; end <= sorted.Length; end++)
        {
            if (end < sorted.Length && digests[sorted[end]] - digests[sorted[end - 1]] <= Tie)
                continue;
            yield return sorted[start..end];
            start = end;
        }
    }

    /// <summary>For each row, a sum over standardized variables.</summary>
    private sealed class RowDigests(Design design, bool signed)
    {
        private readonly RowWeights weights = new(null, design.Rows);

        public double[] Values { get; } = new double[design.Rows];

        public void Add(ReadOnlySpan<double> variable, string name, double share)
        {
            (double mean, double spread) = weights.Moments(variable, name, design.Data);
            double[] sums = Values;
            for (int row = 0; row < variable.Length && spread > 0; row++)
                sums[row] += share * Digest((variable[row] - mean) / spread);
        }

        public void AddColumns(IEnumerable<int> columns, Func<double> nextShare)
        {
            Func<int, (double, double)> momentsOf = weights.Moments(design.Matrix, design.Names, design.Data);
            double[] buffer = [];

            // What the zeros of sparse columns give every row.
            double common = 0;
            foreach (int j in columns)
            {
                double share = nextShare();
                if (design.Matrix.NonZeros(j) is not var (rows, values))
                {
                    Add(design.Matrix.Read(j, 0, design.Rows, ref buffer), design.Names[j], share);
                }
                else if (momentsOf(j) is (double mean, double spread and > 0))
                {
                    double ofZero = Digest(-mean / spread);
                    common += share * ofZero;
                    for (int i = 0; i < rows.Length; i++)
                        Values[rows[i]] += share * (Digest((values[i] - mean) / spread) - ofZero);
                }
            }
            TensorPrimitives.Add(Values, common, Values);
        }

        private double Digest(double score) => signed ? score : Math.Sqrt(1 + score * score);
    }
}
