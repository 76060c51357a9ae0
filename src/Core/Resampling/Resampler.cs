using System.Text.Json.Nodes;
using MathNet.Numerics;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Selection;

namespace MixedLasso.Resampling;

/// <summary>Fits a model to a design, with some of the caller's options replaced. A null value removes one.</summary>
internal delegate FittedModel Refitter(Design design, JsonObject changes, Workers workers);

/// <summary>Seeded halves of a design's independent units, and the fits on them.</summary>
internal sealed class Resampler
{
    private const int FewestUnits = 4;

    private readonly Refitter refit;
    private readonly Workers workers;
    private readonly int[] unitOfRow;
    private readonly int[] order;
    private readonly int seed;
    private readonly List<string> notes = [];
    private readonly List<string> warnings = [];

    private Resampler(Design design, ModelOptions options, string? unit, int seed, Refitter refit, Workers workers)
    {
        Design = design;
        this.refit = refit;
        this.workers = workers;
        this.seed = seed;
        Units = ChooseUnits(design, unit);
        unitOfRow = Units?.Codes ?? [.. Enumerable.Range(0, design.Rows)];
        order = SubjectOrder.Of(design, unitOfRow);
        if (order.Length < FewestUnits)
            throw new InputException($"There are {order.Length} {UnitName}, and halves need {FewestUnits} in all.");
        Factors = TermWeights.Factors(
            design,
            options.Find(OptionTable.Unpenalized) ?? [],
            options.Find(OptionTable.PenaltyFactor)
        );
        if (Array.Exists(design.Random, random => random.Relatives is not null))
            notes.Add("Relatives can fall in different halves, so the results are only approximate.");
        if (Units is not null && !Nesting.HoldsAll(design, Units))
        {
            notes.Add(
                $"The halves split only the {UnitName}, so the results are conditional on the other factors' groups."
            );
        }
    }

    public Design Design { get; }

    /// <summary>Null when every row is a unit.</summary>
    public Clusters? Units { get; }

    public string UnitName => Units is null ? "rows" : $"groups of {Units.Name}";

    /// <summary>Each term's penalty factor.</summary>
    public double[] Factors { get; }

    public int[] Candidates =>
        [.. Enumerable.Range(0, Factors.Length).Where(term => Factors[term] is > 0 and < double.PositiveInfinity)];

    public static Func<Design, Workers, Resampler> Read(ModelOptions options, Refitter refit)
    {
        string? unit = options.Get(OptionTable.Unit);
        int seed = options.Get(OptionTable.Seed);
        PathOptions? path = options.Takes(OptionTable.Lambda) ? options.ReadPath() : null;
        return (design, workers) =>
            new Resampler(path is null ? design : design.WithHierarchy(path), options, unit, seed, refit, workers);
    }

    /// <summary>One of the two halves of a split. The second has the odd unit.</summary>
    public Design Half(int split, bool second)
    {
        var source = new SeededRandom(seed);
        int[] shuffled = Combinatorics.GeneratePermutation(
            order.Length,
            new SeededRandom(Enumerable.Range(0, split + 1).Select(_ => source.Next()).ToArray()[split])
        );
        var inSecond = new bool[order.Length];
        for (int i = 0; i < order.Length; i++)
            inSecond[order[i]] = shuffled[i] >= order.Length / 2;
        return Design.Subset(row => inSecond[unitOfRow[row]] == second);
    }

    /// <summary>The penalized terms that the model keeps.</summary>
    public int[] Select(Design half, JsonObject changes, Workers threads)
    {
        // A half has its own folds, which keep the resampled units whole.
        half = half with { FoldUnits = Units?.Name };
        return [.. refit(half, changes, threads).Selected];
    }

    public FittedModel Fit(Design half, JsonObject changes, Workers threads) => refit(half, changes, threads);

    /// <summary>A job whose result is each task's numbers, or null where its half could not be fitted.</summary>
    public Job<double[]?[]> Plan(int count, Func<int, Workers, double[]> task, string consequence)
    {
        double[] Attempt(int number)
        {
            try
            {
                return task(number, workers.Inner());
            }
            catch (InputException)
            {
                return [double.NaN];
            }
        }
        double[]?[] Finish(double[][] results) => WithoutFailures(results, task, consequence);
        return new(count, () => new(Attempt, Finish) { Progress = workers.Advance });
    }

    public ResamplingSummary Summarize(string title, IEnumerable<int> selected, string note) =>
        new(Design, title, [.. selected], [note, .. notes], [.. warnings]);

    private double[]?[] WithoutFailures(double[][] results, Func<int, Workers, double[]> task, string consequence)
    {
        int count = results.Length;
        double[]?[] kept = Array.ConvertAll(results, result => result is [double.NaN] ? null : result);
        if (Array.IndexOf(kept, null) is not (>= 0 and int failed))
            return kept;

        // Results hold only numbers, so the first failure is repeated for its reason.
        try
        {
            task(failed, workers.Inner());
        }
        catch (InputException error)
        {
            int failures = kept.Count(result => result is null);
            if (failures == count)
                throw new InputException($"No half of the {UnitName} could be fitted. The first: {error.Message}");
            warnings.Add($"{failures} of {count} resamples failed, and {consequence}. The first: {error.Message}");
        }
        return kept;
    }

    private static Clusters? ChooseUnits(Design design, string? unit) =>
        unit is not null || !Nesting.IsCrossed(design)
            ? Nesting.Units(design, unit)
            : throw new InputException(
                $"The factors {Nesting.Names(design)} are crossed, so no two halves of the data are independent. "
                    + "Set 'unit' to the one to split. The results are then conditional on the others' groups."
            );
}
