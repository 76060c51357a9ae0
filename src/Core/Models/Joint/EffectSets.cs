using MixedLasso.Covariance.BySubject;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Joint;

/// <summary>
/// Fits any set of fixed terms and random effects. In a support, the random effects are numbered after the fixed terms.
/// Each set of them has a model of its own, which knows nothing of the others, so the cost follows what is kept.
/// </summary>
internal sealed class EffectSets
{
    private const int MostModels = 8;

    // A variance of zero is a stationary point, so a new effect starts with this share of a row's variance.
    private const double StartingShare = 0.1;

    // Beyond this, the effects of a model with no rows to spare have taken all of sigma^2.
    private const double LargestSpanningFactor = 30;

    private readonly Reduction reduce;
    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly OrderedDictionary<int[], IReducedModel> models = new(Estimate.SameSupport);
    private readonly Dictionary<int[], Matrix> units = new(Estimate.SameSupport);
    private readonly Dictionary<string, int> termOfName = [];

    public EffectSets(Design design, Reduction reduce, PathOptions options, Workers workers)
    {
        Design = design;
        this.reduce = reduce;
        this.options = options;
        this.workers = workers;
        Independent = [.. Random.Blocks.Where(block => block.Size == 1).Select(block => block.Start)];
        for (int term = 0; term < design.Terms.Length; term++)
            termOfName[design.Names[design.Terms[term].Start]] = term;
    }

    public Design Design { get; }

    public RandomDesign Random => Design.Random[0];

    /// <summary>The effects that are correlated with no other, ascending.</summary>
    public int[] Independent { get; }

    public int[] EffectsOf(int[] support) =>
        [.. support.Where(term => term >= Design.Terms.Length).Select(term => term - Design.Terms.Length)];

    public int[] FixedOf(int[] support) => Array.FindAll(support, term => term < Design.Terms.Length);

    public int TermOf(int effect) => Design.Terms.Length + effect;

    public bool IsIndependent(int effect) => Array.BinarySearch(Independent, effect) >= 0;

    /// <summary>The fixed terms of some effects' columns. A random slope absorbs most of such a term's score.</summary>
    public int[] FixedTwins(IEnumerable<int> effects) =>
        [
            .. effects
                .Select(effect => termOfName.GetValueOrDefault(ColumnScan.LabelOf(Random.Names[effect]), -1))
                .Where(term => term >= 0),
        ];

    public IReducedModel ModelOf(int[] effects)
    {
        if (effects.Length > Limits.KeptEffects)
        {
            throw new InputException(
                $"The fit needs more than {Limits.KeptEffects} random effects at once, which is the limit. "
                    + "Use a positive lambda, or fewer random slopes."
            );
        }
        if (!models.Remove(effects, out IReducedModel? model))
            model = reduce(Design with { Random = Random.Keeping(effects) }, options);
        if (models.Count == MostModels)
            models.RemoveAt(0);
        models[effects] = model;
        return model;
    }

    /// <summary>What turns standardized effects into the data's units.</summary>
    public Matrix ToDataUnits(int[] effects)
    {
        if (!units.TryGetValue(effects, out Matrix? matrix))
            units[effects] = matrix = effects.Length == 0 ? new Matrix(0, 0) : ModelOf(effects).Random[0].ToDataUnits;
        return matrix;
    }

    /// <summary>The factor of a fit's relative covariance in the data's units: a row for each effect in it.</summary>
    public Matrix FactorOf(Estimate fit) => ToDataUnits(EffectsOf(fit.Support)) * fit.Variances.Factor;

    /// <summary>
    /// Each candidate's relative standard deviation, or 0 if its part in a typical row is below
    /// <paramref name="negligible"/>.
    /// </summary>
    public double[] Deviations(Estimate fit, double negligible = 0)
    {
        var deviations = new double[Random.Names.Length];
        Matrix factor = FactorOf(fit);
        foreach ((int row, int effect) in EffectsOf(fit.Support).Index())
        {
            double deviation = Kernels.Norm(factor.Row(row));
            deviations[effect] = negligible > 0 && deviation * RootMeanSquare(effect) < negligible ? 0 : deviation;
        }
        return deviations;
    }

    /// <summary>Starts the model of some effects from a fit that may have had others.</summary>
    /// <param name="from">The fit.</param>
    /// <param name="effects">The effects.</param>
    /// <param name="penalty">On their standard deviations.</param>
    /// <param name="entering">The relative standard deviation at which a new independent effect starts.</param>
    public IReducedModel Resume(Estimate from, int[] effects, EffectPenalty? penalty = null, double? entering = null)
    {
        int[] before = EffectsOf(from.Support);
        Matrix factor = FactorOf(from);
        var rows = new Matrix(effects.Length, before.Length + effects.Length);
        foreach ((int row, int effect) in effects.Index())
        {
            if (Array.BinarySearch(before, effect) is int known and >= 0)
                factor.Row(known).CopyTo(rows.Row(row));
            else if (IsIndependent(effect) && RootMeanSquare(effect) is > 0 and var size)
                rows[row, before.Length + row] = entering ?? Math.Sqrt(StartingShare) / size;
        }
        var relative = new Matrix(effects.Length, effects.Length);
        if (effects.Length > 0)
        {
            var standardized = ToDataUnits(effects).ToMathNet().Solve(rows.ToMathNet());
            standardized.TransposeAndMultiply(standardized).ToRowMajorArray().CopyTo(relative.Cells);
        }
        IReducedModel model = ModelOf(effects);
        model.Resume(FixedOf(from.Support), from, relative, penalty);
        return model;
    }

    public Estimate Refit(Estimate? near, int[] support)
    {
        int[] effects = EffectsOf(support);
        IReducedModel model = near is null ? ModelOf(effects) : Resume(near, effects);
        if (near is null)
            model.Restart();
        return Joined(model.RefitFromHere(FixedOf(support)), effects);
    }

    /// <summary>A reduced model's estimate, with its random effects in the support.</summary>
    public Estimate Joined(Estimate fit, int[] effects)
    {
        IReducedModel model = ModelOf(effects);

        // Correlated effects that fit every row can stand in for sigma^2. Independent ones seldom can.
        bool losesSigma =
            model.SpansRows
            && (!effects.All(IsIndependent) || Kernels.Norm(fit.Variances.Factor.Cells) > LargestSpanningFactor);
        return fit with
        {
            Support = [.. FixedOf(fit.Support), .. effects.Select(TermOf)],
            KeptTerms = FixedOf(fit.Support).Count(model.Path.Weights.IsCandidate) + effects.Length,
            Saturated = fit.Saturated || losesSigma,
        };
    }

    public Estimate Reduced(Estimate fit) => fit with { Support = FixedOf(fit.Support) };

    /// <summary>The likelihood around a fit, along the variance of each of some effects that it lacks.</summary>
    public VarianceProfile[] Profiles(Estimate fit, int[] absent)
    {
        if (absent.Length == 0)
            return [];
        int[] effects = EffectsOf(fit.Support);
        IReducedModel model = ModelOf(effects);
        var scores = new VarianceScores(Random, effects, FactorOf(fit), model, Reduced(fit));
        var profiles = new VarianceProfile[absent.Length];
        double work = 4.0 * absent.Length * Design.Rows * (1 + effects.Length);
        workers.For(absent.Length, work, i => profiles[i] = scores.Along(absent[i]));
        return profiles;
    }

    /// <summary>The independent effects that are not in a fit.</summary>
    public int[] Absent(Estimate fit) => [.. Independent.Except(EffectsOf(fit.Support))];

    /// <summary>The deviance around an unpenalized fit, in the fixed terms and absent independent effects.</summary>
    public LocalQuadratic? Approximate(Estimate fit, int[] wanted)
    {
        // A solution refers to the working set that made it, which may have been another model's.
        fit = Refit(fit, fit.Support);
        int[] effects = EffectsOf(fit.Support);
        IPathModel model = ModelOf(effects).Path;
        int[] twins = Array.FindAll(FixedTwins(effects), model.Weights.IsCandidate);
        int[] terms = Design.Hierarchy.Close([.. FixedOf(wanted).Union(twins).Order()]);
        LocalQuadratic? local = model.Approximate(Reduced(fit), terms);
        int[] absent = Absent(fit);
        foreach ((int effect, VarianceProfile profile) in absent.Zip(Profiles(fit, absent)))
        {
            // The profile holds the other variances still, so it understates the gain.
            if (profile.Lowest().Change is < 0 and var change)
                local?.Offer(TermOf(effect), new Forecast(change, -2 * change, 1, -change, 1));
        }
        return local;
    }

    private double RootMeanSquare(int effect) => Kernels.Norm(Random.Columns[effect].Span) / Math.Sqrt(Design.Rows);
}
