using MixedLasso.Data.Designs;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Joint;

/// <summary>
/// Unpenalized fits on a working set, for where all the candidates cannot be fitted at once. An independent random
/// effect leaves when its variance reaches zero, and enters, or enters again, by its <see cref="VarianceProfile"/>.
/// </summary>
/// <param name="sets">For a first fit, they must have no adaptive weights, which would keep terms out.</param>
/// <param name="weights">Of the fixed terms and the random effects.</param>
internal sealed class Screening(EffectSets sets, TermWeights weights)
{
    /// <summary>A smaller part of a row's standard deviation is a zero that the solver has all but reached.</summary>
    public const double Negligible = 1e-4;

    private const int MostRounds = 200;
    private const int MostAtOnce = 8;

    // Much of what looks useful beside a strong omitted term is not, so it waits for that term.
    private const double ShareOfStrongest = 0.25;

    // The 5% point of chi-square. Among many candidates noise passes it too, so there is a ration of such terms.
    private const double LeastGain = 3.84;
    private const int MostDoubtfulEffects = 10;
    private const int MostDoubtfulTerms = 30;
    private const int RowsPerDoubtfulTerm = 20;

    private const int RowsPerColumn = 5;

    private readonly Design design = sets.Design;

    /// <summary>The fit from which the adaptive weights come. It keeps all that may matter, and some noise.</summary>
    /// <param name="all">The terms of the fit at lambda 0.</param>
    public Estimate FirstFit(int[] all)
    {
        Estimate fit = sets.Refit(null, [.. weights.Unpenalized, .. StartingEffects()]);
        if (RowsPerColumn * design.Matrix.Columns < design.Rows)
            fit = Attempt(fit, sets.FixedOf(all)) ?? fit;
        if (sets.Independent.Length <= MostAtOnce)
            fit = Attempt(fit, Array.ConvertAll(sets.Independent, sets.TermOf)) ?? fit;

        double certain = Math.Log(design.Rows) + 2 * Math.Log(weights.Candidates);
        int[] rations = [Math.Min(MostDoubtfulTerms, design.Rows / RowsPerDoubtfulTerm), MostDoubtfulEffects];
        bool Admits((int Term, double Gain) entry) =>
            entry.Gain > certain || rations[entry.Term < design.Terms.Length ? 0 : 1]-- > 0;
        for (int round = 0; round < MostRounds; round++)
        {
            (int Term, double Gain)[] ranked = Ranked(fit);
            List<(int Term, double Gain)> entries = [];
            foreach ((int Term, double Gain) entry in ranked)
            {
                bool waits = entries is [var strongest, ..] && entry.Gain < ShareOfStrongest * strongest.Gain;
                if (!waits && entries.Count < MostAtOnce && Admits(entry))
                    entries.Add(entry);
            }
            int[] added = [.. entries.Select(entry => entry.Term)];
            if (added.Length == 0 || (Attempt(fit, added) ?? Attempt(fit, added[..1])) is not { } larger)
                break;
            fit = larger;
        }
        return fit;
    }

    /// <summary>The maximum likelihood fit of all terms. Most variances are zero, and it leaves those out.</summary>
    public Estimate FullFit(int[] all, double tolerance)
    {
        Estimate fit = sets.Refit(null, [.. sets.FixedOf(all), .. StartingEffects()]);
        double leastScore = tolerance * Math.Sqrt(design.Rows);
        for (int round = 0; round < MostRounds && fit.Converged; round++)
        {
            fit = WithoutZeros(fit);
            int[] absent = sets.Absent(fit);
            int[] entering =
            [
                .. absent
                    .Zip(sets.Profiles(fit, absent), (effect, profile) => (Effect: effect, profile.Score))
                    .Where(entry => entry.Score > leastScore)
                    .OrderByDescending(entry => entry.Score)
                    .Take(Math.Clamp(Limits.KeptEffects - sets.EffectsOf(fit.Support).Length, 1, MostAtOnce))
                    .Select(entry => sets.TermOf(entry.Effect)),
            ];
            Estimate larger = entering.Length == 0 ? fit : sets.Refit(fit, [.. fit.Support.Union(entering).Order()]);
            if (larger.Converged && larger.LogLikelihood - fit.LogLikelihood <= leastScore * leastScore)
                return fit with { Degrees = fit.Degrees + absent.Length, Singular = fit.Singular || absent.Length > 0 };
            fit = larger;
        }
        return fit with { Converged = false, Obstacle = Obstacle.Stall };
    }

    /// <summary>The intercept, and the correlated effects, which have no test by which to enter.</summary>
    private int[] StartingEffects() =>
        [
            .. Enumerable
                .Range(0, sets.Random.Names.Length)
                .Where(effect => !sets.IsIndependent(effect) || sets.Random.Names[effect] == TermCoding.InterceptName)
                .Select(sets.TermOf),
        ];

    /// <summary>The terms that may lower the deviance by more than chance would, strongest first.</summary>
    private (int Term, double Gain)[] Ranked(Estimate fit)
    {
        if (fit.Diverged || sets.Approximate(fit, []) is not { } local)
            return [];
        double Gain(Forecast forecast) => -forecast.Deviance - 2 * (forecast.Coefficients - 1);
        return
        [
            .. local
                .Outside.Where(weights.IsCandidate)
                .Select(term => (Term: term, Forecast: local.Predict([], [term])))
                .Where(entry => entry.Forecast.Coefficients > 0)
                .Select(entry => (entry.Term, Gain: Gain(entry.Forecast)))
                .Where(entry => entry.Gain > LeastGain)
                .OrderByDescending(entry => entry.Gain),
        ];
    }

    /// <summary>The fit with more terms, or null if the data do not support one.</summary>
    private Estimate? Attempt(Estimate fit, int[] added)
    {
        // Without its fixed term, a random slope would also stand for the mean slope.
        IEnumerable<int> twins = sets.FixedTwins(sets.EffectsOf(added)).Where(weights.IsCandidate);
        int[] support = design.Hierarchy.Close([.. fit.Support.Union(added).Union(twins).Order()]);
        try
        {
            Estimate larger = sets.Refit(fit, support);
            return larger is { Converged: true, Saturated: false } ? WithoutZeros(larger) : null;
        }
        catch (InputException)
        {
            // It reproduces the response, or is too large. The user did not ask for this set, so that is no error.
            return null;
        }
    }

    private Estimate WithoutZeros(Estimate fit)
    {
        double[] deviations = sets.Deviations(fit, Negligible);
        int[] kept = [.. fit.Support.Except(sets.Independent.Where(l => deviations[l] == 0).Select(sets.TermOf))];
        return kept.Length == fit.Support.Length ? fit : sets.Refit(fit, kept);
    }
}
