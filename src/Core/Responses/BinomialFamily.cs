using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Responses;

/// <summary>The response is a proportion, and the weight includes the number of trials.</summary>
internal sealed class BinomialFamily : Family
{
    public override string Name => "binomial";

    public override string Help => "0 or 1, two categories, or successes out of trials";

    public override string[] Links => ["logit", "probit", "cloglog", "log"];

    public override bool IsBinary(double[] responses) => Array.TrueForAll(responses, value => value is 0 or 1);

    public override double UsualVariance(double meanResponse) => 1;

    public override Vector<double> Variance(in Mean mean, double dispersion) => mean.Value * mean.Complement;

    public override Vector<double> VarianceSlope(in Mean mean, double dispersion) => mean.Complement - mean.Value;

    public override Vector<double> Kernel(Vector<double> response, in Mean mean, double dispersion)
    {
        // Rows that are all successes or all failures need one logarithm.
        Vector<double> kernel =
            IfPositive(response, response, One) * Vector.Log(IfPositive(response, mean.Value, mean.Complement));
        Vector<double> mixed = response * (One - response);
        return mixed == Vector<double>.Zero
            ? kernel
            : kernel + IfPositive(mixed, (One - response) * Vector.Log(mean.Complement), default);
    }

    public override (double Value, double Score) Constant(
        double response,
        double weight,
        double trials,
        double dispersion
    ) =>
        response is 0 or 1
            ? (0, 0)
            : (
                weight
                    / trials
                    * (
                        SpecialFunctions.GammaLn(trials + 1)
                        - SpecialFunctions.GammaLn(trials * response + 1)
                        - SpecialFunctions.GammaLn(trials * (1 - response) + 1)
                    ),
                0
            );

    // The median of the trials' uniform draws is a beta, and settles half of them at once (Devroye, 1986, X.4.3).
    public override double Draw(Random source, double mean, double dispersion, double weight)
    {
        double successes = 0;
        double trials = Math.Round(weight);
        while (trials > 30)
        {
            double rank = Math.Floor(trials / 2);
            double median = Beta.Sample(source, rank, trials + 1 - rank);
            bool succeeds = median < mean;
            successes += succeeds ? rank : 0;
            trials = succeeds ? trials - rank : rank - 1;
            mean = succeeds ? (mean - median) / (1 - median) : mean / median;
        }
        for (int trial = 0; trial < trials; trial++)
            successes += source.NextDouble() < mean ? 1 : 0;
        return successes / Math.Round(weight);
    }

    public override double Cumulative(double response, double mean, double dispersion, double weight)
    {
        double successes = Math.Floor(response * weight + 1e-6);
        return successes < 0 ? 0
            : successes >= weight ? 1
            : Tails.Beta(successes + 1, weight - successes, Math.Clamp(mean, 0, 1));
    }

    public override double Spacing(double weight) => 1 / weight;

    public override string? Requirement(double response, double trials, bool wholeCounts) =>
        response is 0 or 1
        || (response is > 0 and < 1 && (!wholeCounts || (IsWhole(trials) && IsWhole(trials * response))))
            ? null
            : "0 or 1, two categories, cbind(successes, failures), or a proportion with the trials as weights";
}
