using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;

namespace MixedLasso.Simulation;

/// <summary>The simulation designs of the papers, by first author. docs/simulation.md lists their options.</summary>
internal static class Simulator
{
    private const int MostSubjects = 10_000_000;

    public static string[] Designs { get; } = ["oliveira", "wen", "taavoni", "krishna_joint", "krishna_bayes", "guney"];

    public static SimulatedData Run(string optionsJson)
    {
        var options = new OptionReader(optionsJson);
        string? design = options.Choice("design", Designs);
        int seed = options.Count("seed", 0) ?? 1;
        SimulatedData data = design switch
        {
            "oliveira" => Oliveira(options, seed),
            "wen" => Wen(options, seed),
            "taavoni" => Taavoni(options, seed),
            "krishna_joint" => CovarianceDesigns.KrishnaJoint(options, seed),
            "krishna_bayes" => CovarianceDesigns.KrishnaBayes(options, seed),
            "guney" => CovarianceDesigns.Guney(options, seed),
            _ => throw new InputException("The option 'design' is required."),
        };
        options.RejectUnknown();
        return data;
    }

    // Section 4. The defaults are scenario 3; scenario 1 has 9 columns and 2 effects, and scenario 2 a binary first
    // column.
    private static SimulatedData Oliveira(OptionReader options, int seed)
    {
        SimulatedData data = Balanced(options, seed, 30, 5);
        bool binaryFirst = options.Flag("binary_first") ?? false;
        double[] time = data.Add("time", row => data.Visit[row] + 1);
        double[] linear = data.AddCandidates(
            Columns(options, 50),
            [.. Enumerable.Repeat(1.0, options.Count("effects", 0, Limits.Columns) ?? 10)],
            (column, _) => binaryFirst && column == 0 ? data.Source.Next(2) : data.Gaussian()
        );
        Matrix effects = data.DrawEffects(Covariance(options, [1, 0.25, 0.25, 1]));
        data.Add("y", row =>
            linear[row] + effects[data.Subject[row], 0] + effects[data.Subject[row], 1] * time[row] + data.Gaussian()
        );
        return data;
    }

    // Section 4.1. The paper's count of columns includes the intercept and time, and so does this one.
    private static SimulatedData Wen(OptionReader options, int seed)
    {
        int subjects = options.Count("subjects", 1, MostSubjects) ?? 50;
        int most = options.Count("visits", 1) ?? 10;
        int fewest = options.Count("min_visits", 1, most) ?? Math.Min(6, most);
        double rho = options.Number("rho", value => Math.Abs(value) < 1, "between -1 and 1") ?? 0.8;
        var data = new SimulatedData(seed, source =>
            Enumerable.Range(0, subjects).Select(_ => source.Next(fewest, most + 1))
        );
        double[] time = data.Add("time", row => data.Visit[row] + 1);
        double[] previous = new double[time.Length];
        double[] shared = data.Draw(_ => data.Gaussian());
        double[] linear = data.AddCandidates(
            (options.Count("columns", 6, Limits.Columns) ?? 20) - 2,
            [8, -5.4, 5, 2],
            (column, row) =>
                previous[row] = column switch
                {
                    0 => 0.6 * data.Source.NextDouble() - 0.3,
                    1 => previous[row] + 0.5 * data.Gaussian(),
                    2 => previous[row] + 2 * data.Source.NextDouble() - 1,
                    3 => 2 * data.Gaussian(),
                    4 or 5 or 6 => Math.Sqrt(0.1) * shared[row]
                        + Math.Sqrt(
                            column == 4 ? 0.4
                            : column == 5 ? 0.3
                            : 0.5
                        ) * data.Gaussian(),
                    _ => data.Gaussian(),
                }
        );
        data.Truth["time"] = 3.6;
        Matrix effects = data.DrawEffects(Covariance(options, [1.44, 0.64, 0.64, 1]));
        double[] errors = data.DrawSerial(rho);
        data.Add("y", row =>
            3
            + 3.6 * time[row]
            + linear[row]
            + effects[data.Subject[row], 0]
            + effects[data.Subject[row], 1] * time[row]
            + Math.Sqrt(2) * errors[row]
        );
        return data;
    }

    // Section 4.1: counts with a sine in time and a random intercept. The subject-level column is an addition.
    private static SimulatedData Taavoni(OptionReader options, int seed)
    {
        SimulatedData data = Balanced(options, seed, 50, 5);
        double Uniform() => 2 * data.Source.NextDouble() - 1;
        double[] time = data.Add("time", _ => data.Source.NextDouble());
        double[] baseline = data.Draw(_ => Uniform());
        bool subjectLevel = options.Flag("subject_level") ?? false;
        double[] linear = data.AddCandidates(
            Columns(options, 11),
            subjectLevel ? [-1, -1, 2, 1] : [-1, -1, 2],
            (column, row) => subjectLevel && column == 3 ? baseline[data.Subject[row]] : Uniform()
        );
        Matrix effects = data.DrawEffects(Matrix.Identity(1) * 0.25);
        data.Add("y", row =>
            Poisson.Sample(
                data.Source,
                Math.Exp(linear[row] + Math.Sin(2 * Math.PI * time[row]) + effects[data.Subject[row], 0])
            )
        );
        return data;
    }

    public static SimulatedData Balanced(OptionReader options, int seed, int subjects, int visits) =>
        new(seed, _ =>
            Enumerable.Repeat(
                options.Count("visits", 1) ?? visits,
                options.Count("subjects", 1, MostSubjects) ?? subjects
            )
        );

    public static int Columns(OptionReader options, int usual) => options.Count("columns", 0, Limits.Columns) ?? usual;

    private static Matrix Covariance(OptionReader options, double[] usual)
    {
        double[] cells = options.Numbers("random_cov", _ => true, "numbers") ?? usual;
        if (cells is not [>= 0, _, _, >= 0] || cells[1] != cells[2] || cells[1] * cells[1] > cells[0] * cells[3])
            throw new InputException("'random_cov' must be the four cells of a 2 x 2 covariance matrix.");
        return Matrix.Square(cells);
    }
}
