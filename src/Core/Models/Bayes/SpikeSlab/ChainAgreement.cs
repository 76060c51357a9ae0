using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>Gelman and Rubin's check, on each half of each chain.</summary>
internal static class ChainAgreement
{
    private const int Halves = 2 * SlabSample.Chains;

    /// <summary>The largest split R-hat of the indicators, coefficients and variances, and what it is of.</summary>
    /// <param name="draws">In the data's units.</param>
    /// <param name="data">Gives the names.</param>
    public static (double Rhat, string Quantity) Worst(SlabDraw[] draws, SlabData data)
    {
        string[] names =
        [
            .. data.Design.Names.Select(name => $"the coefficient '{name}'"),
            .. data.Problem.Terms.Select(term => $"the inclusion of '{term.Name}'"),
            "the number of terms",
            "the residual variance",
            .. data.Problem.Random.SelectMany(term =>
                term.Names.Select(name => $"the variance of '{name}' in '{term.Groups.Name}'")
            ),
        ];
        var sums = new Matrix(names.Length, Halves);
        var squares = new double[names.Length];
        int perChain = draws.Length / SlabSample.Chains;
        int length = perChain / 2;

        // The first draw is the origin of what is never zero, whose mean may dwarf its spread.
        SlabDraw origin = draws[0];
        for (int i = 0; i < Halves * length; i++)
        {
            int half = i / length;
            SlabDraw draw = draws[half / 2 * perChain + i % (2 * length)];
            void Add(int quantity, double value)
            {
                sums[quantity, half] += value;
                squares[quantity] += value * value;
            }

            Add(0, draw.Coefficients[0] - origin.Coefficients[0]);
            for (int k = 1; k < draw.Columns.Length; k++)
                Add(draw.Columns[k], draw.Coefficients[k]);
            foreach (int term in draw.Terms)
                Add(data.Design.Names.Length + term, 1);
            int next = data.Design.Names.Length + data.Problem.Terms.Length;
            Add(next++, draw.Terms.Length);
            Add(next++, Math.Log(draw.Dispersion / origin.Dispersion));
            foreach (Matrix root in draw.Roots)
            {
                for (int a = 0; a < root.Rows; a++)
                    Add(next++, Kernels.Norm(root.Row(a)));
            }
        }
        return names.Select((name, k) => (SplitRhat(sums.Row(k), squares[k], length), name)).MaxBy(pair => pair.Item1);
    }

    private static double SplitRhat(ReadOnlySpan<double> sums, double squares, int length)
    {
        double mean = sums.ToArray().Average() / length;
        double between = 0;
        foreach (double sum in sums)
            between += (sum / length - mean) * (sum / length - mean) / (Halves - 1);
        double within = (squares - Kernels.SumOfSquares(sums) / length) / (Halves * (length - 1));

        // The floor stands for a quantity that is constant, up to rounding.
        double floor = 1e-12 * squares / (Halves * length);
        return squares == 0 ? 1 : Math.Sqrt(Math.Max(1, (length - 1.0) / length + between / Math.Max(within, floor)));
    }
}
