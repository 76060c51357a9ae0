using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>A model's random terms together, over their one block-diagonal F.</summary>
internal static class RandomTerms
{
    public static IRandomTerm[] Of(Design design, RowWeights weights, Workers workers) =>
        [
            .. design.Random.Select(random => new GroupEffects(random, weights, design.Data, workers)),
            .. design.Smooths.Select(smooth => new SmoothEffects(smooth)),
        ];

    /// <summary>The blocks of the one F that covers all the terms.</summary>
    public static Term[] Blocks(this IRandomTerm[] terms) =>
        [
            .. terms.SelectMany(
                (term, k) => term.Blocks.Select(block => block with { Start = terms.FirstEffect(k) + block.Start })
            ),
        ];

    /// <summary>Where a term's effects start in that F.</summary>
    public static int FirstEffect(this IRandomTerm[] terms, int term) =>
        terms.Take(term).Sum(earlier => earlier.Names.Length);

    /// <summary>Each term's covariance and modes in the data's units.</summary>
    /// <param name="terms">All of a model's.</param>
    /// <param name="factor">F.</param>
    /// <param name="variance">What FF' is relative to.</param>
    /// <param name="spherical">Gives a term's u: a row for each effect, and a column for each group.</param>
    public static RandomEffects[] Describe(
        this IRandomTerm[] terms,
        Matrix factor,
        double variance,
        Func<int, Matrix> spherical
    ) =>
        [
            .. terms
                .FactorsInDataUnits(factor)
                .Select((root, k) =>
                    new RandomEffects(root * root.Transposed() * variance, (root * spherical(k)).ToRows())
                ),
        ];

    /// <summary>The variances and covariances that each term estimates, in the data's units.</summary>
    public static IEnumerable<NamedVector> Parameters(this IRandomTerm[] terms, Matrix factor, double variance)
    {
        foreach ((IRandomTerm term, Matrix root) in terms.Zip(terms.FactorsInDataUnits(factor)))
        {
            (int A, int B)[] cells =
            [
                .. term.Blocks.SelectMany(block =>
                    block.Columns.SelectMany(a => block.Columns.TakeWhile(b => b <= a).Select(b => (a, b)))
                ),
            ];
            yield return new NamedVector(
                term.Groups.Name,
                null,
                Array.ConvertAll(cells, cell => CellName(term.Names[cell.A], term.Names[cell.B])),
                Array.ConvertAll(cells, cell => variance * Kernels.Dot(root.Row(cell.A), root.Row(cell.B)))
            );
        }
    }

    /// <summary>The label of a cell of the lower triangle among the <see cref="Parameters"/>.</summary>
    public static string CellName(string row, string column) => $"{row}, {column}";

    /// <summary>For each term, T times its block of F.</summary>
    public static IEnumerable<Matrix> FactorsInDataUnits(this IRandomTerm[] terms, Matrix factor)
    {
        foreach ((int k, IRandomTerm term) in terms.Index())
        {
            int first = terms.FirstEffect(k);
            int size = term.Names.Length;
            var block = new Matrix(size, size);
            for (int a = 0; a < size; a++)
                factor.Row(first + a).Slice(first, size).CopyTo(block.Row(a));
            yield return term.ToDataUnits * block;
        }
    }
}
