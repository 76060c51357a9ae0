using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Simulation;

/// <summary>A simulated table under construction, with the draws that the papers' designs share.</summary>
internal sealed class SimulatedData
{
    private readonly OrderedDictionary<string, double[]> columns = [];

    /// <param name="seed">The same seed gives the same data.</param>
    /// <param name="visits">Given the random source, each subject's number of rows.</param>
    public SimulatedData(int seed, Func<Random, IEnumerable<int>> visits)
    {
        Source = new SeededRandom(seed);
        int[] counts = [.. visits(Source)];
        if (counts.Sum(count => (long)count) > Array.MaxLength)
            throw new InputException("That is too many rows to simulate.");
        Limits.RequireMemory(4.0 * counts.Sum(), "The simulated data");
        Subjects = counts.Length;
        Subject = [.. counts.SelectMany((count, subject) => Enumerable.Repeat(subject, count))];
        Visit = [.. counts.SelectMany(count => Enumerable.Range(0, count))];
        Add("id", row => Subject[row] + 1);
    }

    public Random Source { get; }

    /// <summary>The true coefficients, by column.</summary>
    public OrderedDictionary<string, double> Truth { get; } = [];

    public int Subjects { get; }

    /// <summary>Each row's subject, and its position among that subject's rows, both from 0.</summary>
    public int[] Subject { get; }

    public int[] Visit { get; }

    public double[] this[string name] => columns[name];

    public double Gaussian() => Normal.Sample(Source, 0, 1);

    public double[] Add(string name, Func<int, double> valueAt) => columns[name] = Draw(valueAt);

    public double[] Draw(Func<int, double> valueAt) => [.. Enumerable.Range(0, Subject.Length).Select(valueAt)];

    /// <summary>Normal errors of variance 1, with correlation rho between a subject's successive rows.</summary>
    public double[] DrawSerial(double rho)
    {
        double last = 0;
        return Draw(row => last = Visit[row] == 0 ? Gaussian() : rho * last + Math.Sqrt(1 - rho * rho) * Gaussian());
    }

    /// <summary>
    /// Adds x1 to x<paramref name="count"/> from (column, row), and returns X beta for the leading coefficients.
    /// </summary>
    public double[] AddCandidates(int count, double[] effects, Func<int, int, double> valueAt)
    {
        if (effects.Length > count)
        {
            throw new InputException(
                $"The design has {effects.Length} true effects, so it needs at least as many columns."
            );
        }
        Limits.RequireMemory((double)count * Subject.Length, "The simulated data");
        var linear = new double[Subject.Length];
        for (int j = 0; j < count; j++)
        {
            double effect = Truth[$"x{j + 1}"] = j < effects.Length ? effects[j] : 0;
            Kernels.AddScaled(linear, effect, Add($"x{j + 1}", row => valueAt(j, row)));
        }
        return linear;
    }

    /// <summary>A row of normal draws with this covariance for each subject.</summary>
    public Matrix DrawEffects(Matrix covariance)
    {
        var draws = new Matrix(Subjects, covariance.Rows);
        foreach (ref double draw in draws.Cells)
            draw = Gaussian();
        return draws * Cholesky.Of(covariance).Lower.Transposed();
    }

    /// <summary>The columns as arrays, and the true coefficients in the report.</summary>
    public Result ToResult()
    {
        var result = new Result();
        foreach ((string name, double[] values) in columns.OrderBy(column => column.Key.StartsWith('x')))
            result.Arrays[name] = values;
        result.Report["truth"] = new JsonObject(
            Truth.Select(effect => KeyValuePair.Create(effect.Key, Result.Number(effect.Value)))
        );
        return result;
    }
}
