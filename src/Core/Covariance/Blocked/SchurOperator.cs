using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// The Schur complement S through its products, which cost one pass over the links. It is never formed.
/// </summary>
internal sealed class SchurOperator
{
    private readonly LeadElimination lead;
    private readonly FactorPattern pattern;
    private readonly Workers workers;

    // I + R'WR, where that is diagonal because each row has one remaining effect.
    private readonly double[]? uneliminated;

    public SchurOperator(LeadElimination lead, Workers workers)
    {
        this.lead = lead;
        this.workers = workers;
        pattern = lead.Pattern;
        uneliminated = pattern.Width - pattern.Lead == 1 ? UneliminatedDiagonal() : null;
    }

    public double[] Diagonal => field ??= FormDiagonal();

    public ConjugateGradients CreateSolver() => new(Multiply, Diagonal, workers);

    /// <inheritdoc cref="ISchurComplement.Solve(Span{double})"/>
    public void Solve(Span<double> values)
    {
        // One vector alone fits in a nearer cache than a whole lane's worth would.
        double[] vector = new double[values.Length];
        double[] image = new double[values.Length];
        void MultiplyFirstLane(ReadOnlySpan<Vector<double>> source, Span<Vector<double>> target)
        {
            for (int i = 0; i < vector.Length; i++)
                vector[i] = source[i][0];
            Multiply(vector, image);
            for (int i = 0; i < image.Length; i++)
                target[i] = new(image[i]);
        }
        using var solver = new ConjugateGradients(MultiplyFirstLane, Diagonal, workers);
        Span<Vector<double>> lanes = solver.Values;
        for (int i = 0; i < lanes.Length; i++)
            lanes[i] = new(values[i]);
        solver.Solve();
        for (int i = 0; i < lanes.Length; i++)
            values[i] = lanes[i][0];
    }

    /// <summary>
    /// The same by iterative refinement, with a complement that differs from this one by a small share.
    /// </summary>
    public void Refine(Span<double> values, ISchurComplement near)
    {
        const int MostSteps = 6;
        double[] target = [.. values];
        double[] change = new double[values.Length];
        near.Solve(values);

        // Each step gains the same factor, so a change of this share leaves an error of at most its power 3/2.
        for (int step = 0; step < MostSteps; step++)
        {
            Multiply(values, change);
            if (near.Prior is { } prior)
            {
                // The product has the identity in the prior's place.
                double[] pull = [.. values];
                prior.Solve(pull);
                TensorPrimitives.Subtract(pull, values, pull);
                TensorPrimitives.Add(change, pull, change);
            }
            TensorPrimitives.Subtract(target, change, change);
            near.Solve(change);
            Kernels.AddScaled(values, 1, change);
            if (!(Kernels.Norm(change) > 3e-7 * Kernels.Norm(values)))
                return;
        }
    }

    private double[] FormDiagonal()
    {
        double[] diagonal = UneliminatedDiagonal();
        for (int group = 0; group < pattern.LeadGroups; group++)
        {
            ReadOnlySpan<int> neighbours = pattern.Neighbours(group);
            for (int a = 0; a < pattern.Lead; a++)
            {
                ReadOnlySpan<double> link = lead.Link(group, a);
                for (int j = 0; j < link.Length; j++)
                    diagonal[neighbours[j]] -= link[j] * link[j];
            }
        }
        return diagonal;
    }

    private double[] UneliminatedDiagonal()
    {
        double[] sums = [.. Enumerable.Repeat(1.0, pattern.Remaining)];
        for (int row = 0; row < pattern.Rows; row++)
        {
            ReadOnlySpan<double> loading = lead.Loadings.Row(row);
            ReadOnlySpan<int> effects = pattern.Entries(row);

            // Under a serial filter an effect can stand twice in a row.
            for (int a = pattern.Lead; a < effects.Length; a++)
            {
                for (int b = pattern.Lead; b < effects.Length; b++)
                {
                    if (effects[a] == effects[b])
                        sums[effects[a] - pattern.LeadSize] += lead.Weight(row) * loading[a] * loading[b];
                }
            }
        }
        return sums;
    }

    private void Multiply(ReadOnlySpan<double> vector, Span<double> image)
    {
        for (int i = 0; i < image.Length; i++)
            image[i] = vector[i] * (uneliminated is null ? 1 : uneliminated[i]);
        for (int group = 0; group < pattern.LeadGroups; group++)
        {
            ReadOnlySpan<int> neighbours = pattern.Neighbours(group);
            foreach (int row in uneliminated is null ? pattern.RowsOf(group) : [])
            {
                ReadOnlySpan<double> loading = lead.Loadings.Row(row)[pattern.Lead..];
                ReadOnlySpan<int> local = pattern.LocalEntries(row);
                double along = 0;
                for (int a = 0; a < loading.Length; a++)
                    along += vector[neighbours[local[a]]] * loading[a];
                along *= lead.Weight(row);
                for (int a = 0; a < loading.Length; a++)
                    image[neighbours[local[a]]] += along * loading[a];
            }
            for (int a = 0; a < pattern.Lead; a++)
            {
                ReadOnlySpan<double> link = lead.Link(group, a);
                Kernels.ScatterScaled(image, neighbours, -Kernels.GatheredDot(link, vector, neighbours), link);
            }
        }
    }

    private void Multiply(ReadOnlySpan<Vector<double>> vector, Span<Vector<double>> image)
    {
        for (int i = 0; i < image.Length; i++)
            image[i] = vector[i] * (uneliminated is null ? 1 : uneliminated[i]);
        for (int row = 0; row < pattern.Rows && uneliminated is null; row++)
        {
            ReadOnlySpan<double> loading = lead.Loadings.Row(row)[pattern.Lead..];
            ReadOnlySpan<int> effects = pattern.Entries(row)[pattern.Lead..];
            Vector<double> along = default;
            for (int a = 0; a < loading.Length; a++)
                along += vector[effects[a] - pattern.LeadSize] * loading[a];
            along *= lead.Weight(row);
            for (int a = 0; a < loading.Length; a++)
                image[effects[a] - pattern.LeadSize] += along * loading[a];
        }
        for (int group = 0; group < pattern.LeadGroups; group++)
        {
            ReadOnlySpan<int> neighbours = pattern.Neighbours(group);
            for (int a = 0; a < pattern.Lead; a++)
            {
                ReadOnlySpan<double> link = lead.Link(group, a)[..neighbours.Length];
                Vector<double> along = default;
                for (int j = 0; j < neighbours.Length; j++)
                    along -= vector[neighbours[j]] * link[j];
                for (int j = 0; j < neighbours.Length; j++)
                    image[neighbours[j]] += along * link[j];
            }
        }
    }
}
