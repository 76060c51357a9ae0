using MixedLasso.Models.Scoring;
using MixedLasso.Solvers;

namespace MixedLasso.Tests;

/// <summary>Compares a model's scores with central differences of its value, away from the optimum.</summary>
internal static class Scores
{
    public const double Step = 1e-5;

    public static void AssertGradient(IRowModel model, GeneralizedData data, bool withRows = true) =>
        AssertGradient(model, model.RowScores.Length, data.StartingPredictors[0], withRows);

    public static void AssertGradient(IRowModel model, int rows, double centre, bool withRows = true)
    {
        var random = new Random(2);
        double[] linear = [.. Enumerable.Range(0, rows).Select(_ => centre * (0.9 + 0.2 * random.NextDouble()))];
        foreach (ref double parameter in model.Nuisance.AsSpan())
            parameter = 0.05 + 0.1 * random.NextDouble();
        Assert.True(model.Evaluate(linear));
        double scale = model.ScoreScale;
        (double[] rowScores, double[] nuisanceScores) = ([.. model.RowScores], [.. model.NuisanceScores]);

        double Slope(double[] values, int index)
        {
            double origin = values[index];
            double At(double value)
            {
                values[index] = value;
                Assert.True(model.Evaluate(linear));
                return -model.Objective * model.Divisor;
            }
            double slope = (At(origin + Step) - At(origin - Step)) / (2 * Step);
            values[index] = origin;
            return slope;
        }
        void Compare(double slope, double score, string what) =>
            Check.Close(slope, score / scale, 1e-5 * Math.Max(1, Math.Abs(slope)), what);
        Assert.True(withRows || nuisanceScores.Length > 0);
        foreach ((int i, double score) in nuisanceScores.Index())
            Compare(Slope(model.Nuisance, i), score * model.Divisor, $"parameter {i}");
        for (int row = 0; withRows && row < linear.Length; row++)
            Compare(Slope(linear, row), rowScores[row], $"row {row}");
    }
}
