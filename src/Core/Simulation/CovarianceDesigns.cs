using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;

namespace MixedLasso.Simulation;

/// <summary>The designs of the papers that select a covariance, or select among collinear columns.</summary>
internal static class CovarianceDesigns
{
    /// <summary>
    /// Section 3.5.1. The random slopes are on z1 to z3, or in example 3 on the candidates themselves.
    /// </summary>
    public static SimulatedData KrishnaJoint(OptionReader options, int seed)
    {
        int example = options.Count("example", 1, 3) ?? 1;
        SimulatedData data = Simulator.Balanced(options, seed, example == 1 ? 30 : 60, example == 2 ? 10 : 5);
        double Uniform() => 4 * data.Source.NextDouble() - 2;
        double[] linear = data.AddCandidates(Simulator.Columns(options, 9), example == 3 ? [1, 0, 1] : [1, 1], (_, _) =>
            Uniform()
        );
        double[][] slopes =
            example == 3
                ? [data["x1"], data["x2"]]
                : [.. Enumerable.Range(1, 3).Select(l => data.Add($"z{l}", _ => Uniform()))];
        Matrix effects = data.DrawEffects(Matrix.Square([9, 4.8, 0.6, 4.8, 4, 1, 0.6, 1, 1]));
        data.Add("y", row =>
            linear[row]
            + Kernels.Dot(effects.Row(data.Subject[row]), [1, slopes[0][row], slopes[1][row]])
            + data.Gaussian()
        );
        return data;
    }

    /// <summary>Section 2.5.1: independent rows, whose neighbouring columns have a correlation of 0.9.</summary>
    public static SimulatedData KrishnaBayes(OptionReader options, int seed)
    {
        SimulatedData data = Simulator.Balanced(options, seed, 30, 1);
        double[] previous = data.Draw(_ => data.Gaussian());
        double[] linear = data.AddCandidates(Simulator.Columns(options, 4), [1, 1], (_, row) =>
            previous[row] = 0.9 * previous[row] + Math.Sqrt(0.19) * data.Gaussian()
        );
        data.Add("y", row => linear[row] + data.Gaussian());
        return data;
    }

    /// <summary>Section 5 of Güney et al. A contamination scenario changes every tenth subject.</summary>
    public static SimulatedData Guney(OptionReader options, int seed)
    {
        SimulatedData data = Simulator.Balanced(options, seed, 100, 12);
        int scenario = options.Count("scenario", 0, 4) ?? 0;
        double[] time = data.Add("time", _ => 2 * data.Source.NextDouble());
        double[] shared = data.Draw(_ => data.Gaussian());
        int visits = time.Length / data.Subjects;
        for (int first = 0; first < time.Length; first += visits)
            Array.Sort(time, first, visits);
        double[] mean = data.AddCandidates(6, [-0.5, 0, 0.5], (_, row) =>
            Math.Sqrt(0.5) * (shared[row] + data.Gaussian())
        );
        double[] x1 = data["x1"];
        double[] x2 = data["x2"];
        double[] x3 = data["x3"];
        double[] errors = new double[time.Length];
        double scale = 1;
        double shift = 0;
        data.Add("y", row =>
        {
            if (data.Visit[row] == 0)
            {
                scale = Math.Sqrt(3 / ChiSquared.Sample(data.Source, 3));
                shift = 10 * data.Gaussian();
            }
            errors[row] = Math.Exp((0.5 * x1[row] + 0.4 * x2[row]) / 2) * data.Gaussian();
            for (int k = row - data.Visit[row]; k < row; k++)
                errors[row] += 0.3 * (time[row] - time[k] - 1) * errors[k];
            return 1
                + mean[row]
                + scale * errors[row]
                + (
                    data.Subject[row] % 10 > 0
                        ? 0
                        : scenario switch
                        {
                            1 => 100,
                            2 => scale * shift,
                            3 => 100 * (x2[row] + x3[row]) - mean[row],
                            _ => 0,
                        }
                );
        });

        // Scenario 4 shifts the mean's columns only, so the innovations' get a copy of their own.
        for (int j = 1; j <= 4; j++)
            data.Add($"w{j}", row => data[$"x{j}"][row]);
        for (int cell = 0; cell < 6 * time.Length && scenario == 4; cell++)
            data[$"x{cell % 6 + 1}"][cell / 6] += data.Subject[cell / 6] % 10 == 0 ? 100 : 0;
        return data;
    }
}
