using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Data.Tables;

namespace MixedLasso.Tests;

/// <summary>Clustered data with shuffled rows, weights, an offset, a factor and columns on different scales.</summary>
internal sealed class RandomProblem
{
    public RandomProblem(int seed, int subjects, int columns, bool sharedTimes = false)
    {
        var random = new Random(seed);
        double Draw() => Normal.Sample(random, 0, 1);
        (int Subject, int Visit)[] rows =
        [
            .. Enumerable
                .Range(0, subjects)
                .SelectMany(subject =>
                    Enumerable
                        .Range(0, random.Next(sharedTimes ? 3 : 1, sharedTimes ? 5 : 9))
                        .Select(visit => (subject, visit))
                ),
        ];
        random.Shuffle(rows);
        double[] Column(Func<(int Subject, int Visit), double> value) => [.. rows.Select(value)];
        double[] PerSubject() => [.. Enumerable.Range(0, subjects).Select(_ => Draw())];

        (double[] intercepts, double[] slopes, double[] baseline, double[] common) = (
            PerSubject(),
            PerSubject(),
            PerSubject(),
            Column(_ => Draw())
        );
        Subject = [.. rows.Select(row => row.Subject)];
        Time = Column(row => row.Visit + (sharedTimes ? 0 : 0.8 * random.NextDouble()));
        Weights = Column(_ => sharedTimes ? 2 : 0.5 + 2 * random.NextDouble());
        Offset = Column(_ => Draw());
        Level = [.. rows.Select((_, row) => row < 3 ? row : random.Next(3))];
        Candidates = Matrix<double>.Build.Dense(rows.Length, columns, (i, j) =>
            j == 1 ? baseline[Subject[i]] : j + (1 + j % 3) * (Draw() + 0.7 * common[i])
        );
        Response =
        [
            .. Subject.Select(
                (subject, i) =>
                    Offset[i]
                    + Candidates[i, 0]
                    - Candidates[i, 1]
                    + (Level[i] == 1 ? 1 : 0)
                    + intercepts[subject]
                    + 0.5 * slopes[subject] * Time[i]
                    + Draw() / Math.Sqrt(Weights[i])
            ),
        ];
        Table = Check.TableOf([
            ("id", Subject.Select(subject => (double)subject).ToArray()),
            ("y", Response),
            ("w", Weights),
            ("o", Offset),
            ("t", Time),
            ("f", Level.Select(level => "abc"[level].ToString()).ToArray()),
            .. Enumerable.Range(0, columns).Select(j => ($"x{j}", (Array)Candidates.Column(j).ToArray())),
        ]);
    }

    public Table Table { get; }

    public int[] Subject { get; }

    public int[] Level { get; }

    public double[] Time { get; }

    public double[] Weights { get; }

    public double[] Offset { get; }

    public double[] Response { get; }

    public Matrix<double> Candidates { get; }

    /// <summary>The columns of "y ~ .": the intercept, t, two for f, and the candidates.</summary>
    public Matrix<double> Design =>
        Matrix<double>.Build.Dense(Subject.Length, Candidates.ColumnCount + 4, (i, j) => j switch
            {
                0 => 1,
                1 => Time[i],
                2 or 3 => Level[i] == j - 1 ? 1 : 0,
                _ => Candidates[i, j - 4],
            });

    /// <summary>The columns of each penalized term of <see cref="Design"/>.</summary>
    public IEnumerable<int[]> Terms =>
        [
            [1],
            [2, 3],
            .. Enumerable.Range(4, Candidates.ColumnCount).Select(j => new[] { j }),
        ];
}
