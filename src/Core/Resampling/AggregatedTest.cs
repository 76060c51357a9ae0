using MathNet.Numerics.Statistics;
using MixedLasso.Numerics;

namespace MixedLasso.Resampling;

/// <summary>One column's tests over all splits. A split that did not test it counts with a p-value of 1.</summary>
internal sealed class AggregatedTest(HalfTest[] tests, int splits)
{
    // The paper's gamma_min: the lowest quantile of the splits' p-values that is searched.
    private const double LowestQuantile = 0.05;

    public double Frequency => (double)tests.Length / splits;

    public double Estimate { get; } = tests.Select(test => test.Estimate).Median();

    public double PValue => Aggregate(test => test.PValue);

    /// <summary>The value beyond which, on one side, the aggregated test rejects every coefficient.</summary>
    public double Bound(int side, double error)
    {
        // On an asinh scale, so that one bracket serves both near and very distant bounds.
        double scale = tests.Select(test => test.Error).Median();
        double At(double position) => Estimate + side * scale * Math.Sinh(position);
        bool Rejects(double position) =>
            Aggregate(test =>
                Tails.F(Math.Pow(Math.Max(0, side * (At(position) - test.Estimate) / test.Error), 2), 1, test.Degrees)
            ) <= error;
        double inside = 0;
        double outside = 25;
        if (!Rejects(outside))
            return side * double.PositiveInfinity;
        while (outside - inside > 1e-10)
        {
            double middle = (inside + outside) / 2;
            (inside, outside) = Rejects(middle) ? (inside, middle) : (middle, outside);
        }
        return At(outside);
    }

    /// <summary>Equation (2.3) of Meinshausen, Meier and Bühlmann. One split needs no search over quantiles.</summary>
    private double Aggregate(Func<HalfTest, double> pValueOf) =>
        tests
            .Select(test => pValueOf(test) * test.Family)
            .Order()
            .Select(
                (adjusted, rank) => (splits == 1 ? 1 : 1 - Math.Log(LowestQuantile)) * adjusted * splits / (rank + 1)
            )
            .Skip((int)Math.Floor(LowestQuantile * splits + 1e-9))
            .Append(1)
            .Min();
}
