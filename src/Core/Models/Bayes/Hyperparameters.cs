namespace MixedLasso.Models.Bayes;

/// <summary>The prior's two parameters, and the log marginal likelihood at each power that was tried.</summary>
internal sealed record Hyperparameters(double Power, double Inclusion, double[] Powers, double[] LogMarginals)
{
    public const double Spacing = 0.1;
    public const double Edge = 3;

    public double LogOdds => Math.Log(Inclusion / (1 - Inclusion));

    /// <summary>The log of a model's prior, before it is normalised.</summary>
    public double LogPrior(int terms, double logDeterminant) => terms * LogOdds - Power / 2 * logDeterminant;

    /// <summary>
    /// The best pair on a grid. <paramref name="logMarginal"/> takes a power's position and the log odds of inclusion.
    /// </summary>
    public static Hyperparameters Best(double[] powers, double[] inclusions, Func<int, double, double> logMarginal)
    {
        (double Value, double Inclusion)[] best =
        [
            .. powers.Select((_, i) => inclusions.Select(p => (logMarginal(i, Math.Log(p / (1 - p))), p)).Max()),
        ];
        int chosen = Array.IndexOf(best, best.Max());
        return new Hyperparameters(
            powers[chosen],
            best[chosen].Inclusion,
            powers,
            Array.ConvertAll(best, pair => pair.Value)
        );
    }

    public static double[] PowerGrid(double centre, double reach) =>
        [
            .. Enumerable
                .Range(-30, 61)
                .Select(i => i * Spacing)
                .Where(power => Math.Abs(power - centre) < reach + Spacing / 2),
        ];

    public static double LogSum(IEnumerable<double> logs)
    {
        double[] all = [.. logs];
        double largest = all.Max();
        return double.IsFinite(largest) ? largest + Math.Log(all.Sum(value => Math.Exp(value - largest))) : largest;
    }
}
