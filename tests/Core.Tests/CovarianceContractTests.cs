using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Models.BackEnds;
using MixedLasso.Models.Gaussian;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Tests;

/// <summary>
/// What every listed residual structure owes the back ends, and what they then compute with each kind of random term.
/// The reference is the textbook likelihood with an N x N covariance.
/// </summary>
public class CovarianceContractTests
{
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;
    private static readonly ResidualKind[] Kinds = [.. ResidualCatalog.All, DenseErrors.Kind];
    private static readonly string[] Terms =
    [
        "(1 | id)",
        "(1 + z | id)",
        "(1 + z || id)",
        "(1 | site/id)",
        "(1 | id) + (1 | item)",
    ];

    public static TheoryData<string> Structures => [.. Kinds.Select(kind => kind.Name)];

    public static IEnumerable<object[]> StructuresAndTerms =>
        Kinds.SelectMany(kind => TermsFor(kind).Select(terms => new object[] { kind.Name, terms }));

    [Theory]
    [MemberData(nameof(Structures))]
    public void TheFilterIsOneMatrixHoweverItIsApplied(string name)
    {
        var problem = new Problem(name, "(1 | site)");
        (int rows, int[] starts) = (problem.Layout.Count, problem.Layout.Starts);
        foreach (double[] parameters in problem.Errors.Starts.Select(start => start.Errors))
        {
            Assert.Equal(parameters.Length, problem.Errors.Describe(parameters).Sum(named => named.Values.Length));
            Assert.InRange(problem.Errors.InnovationShare(parameters), 1e-6, 1);
            if (problem.Errors.Filter(parameters) is not { } filter)
                continue;
            Matrix<double> whole = problem.FilterMatrix(parameters);
            Check.Close(-2 * Math.Log(Math.Abs(whole.Determinant())), filter.LogDeterminant, 1e-9);

            (int first, int count) = (starts[3], starts[7] - starts[3]);
            Matrix<double> values = Build.Random(count, Panel.Width, seed: 1),
                part = whole.SubMatrix(first, count, first, count);
            Check.Close(whole.SubMatrix(first, count, 0, rows).FrobeniusNorm(), part.FrobeniusNorm(), 1e-12);
            double[] forward = values.Column(0).ToArray(),
                backward = [.. forward],
                panel = values.ToRowMajorArray();
            filter.Apply(first, forward);
            filter.ApplyTransposed(first, backward);
            filter.ApplyToPanel(first, panel);
            Check.Close(part * values.Column(0), forward, 1e-11);
            Check.Close(part.Transpose() * values.Column(0), backward, 1e-11);
            Check.Close((part * values).ToRowMajorArray(), panel, 1e-11);
            Assert.True(problem.Errors.MarkovGaps is null || filter.Bidiagonal is not null);
        }
    }

    [Theory]
    [MemberData(nameof(StructuresAndTerms))]
    public void RemlMatchesTheDenseLikelihood(string name, string terms)
    {
        var problem = new Problem(name, terms);
        RemlStage Estimate() => problem.CreateBackEnd(byReml: true).ByReml([0, 1, 2], new(false, 1e-7, null));
        if (problem.IsRefused)
        {
            Check.Refused("'item' changes within a group of 'id'", () => Estimate());
            return;
        }

        RemlStage stage = Estimate();
        Assert.InRange(stage.Violation, 0, 1e-7);
        FittedModel fit = Unpenalized(options => stage.Model(options, Workers.Serial));
        problem.AssertIsPeak(fit, stage.LogLikelihood, stage.ParameterCovariance.Value!, restricted: true);
    }

    [Theory]
    [MemberData(nameof(StructuresAndTerms))]
    public void MaximumLikelihoodMatchesTheDenseLikelihood(string name, string terms)
    {
        var problem = new Problem(name, terms);
        FittedModel Estimate() =>
            Unpenalized(options => problem.CreateBackEnd(byReml: false).ByMaximumLikelihood(options, false));
        if (problem.IsRefused)
        {
            Check.Refused("'item' changes within a group of 'id'", () => Estimate());
            return;
        }

        FittedModel fit = Estimate();
        problem.AssertIsPeak(fit, fit.LogLikelihood, fit.ParameterCovariance.Value!, restricted: false);
    }

    [Fact]
    public void AMovingAverageNeedsRowsAtEachOfItsLags()
    {
        Table table = Check.TableOf(
            ("y", new double[] { 1, 4, 2, 8, 5, 7 }),
            ("id", new double[] { 1, 1, 1, 2, 2, 2 }),
            ("t", new double[] { 0, 2, 5, 0, 1, 5 })
        );
        var request = new DesignRequest("y ~ 1") { Id = "id", Time = "t" };
        Design design = DesignBuilder.Build(table, request, Workers.Serial);
        var rows = new SubjectRows(design.Id!.Codes, design.Time, null);
        Assert.Equal(5, ArmaErrors.KindOf(0, 5).Create(rows, design).Parameters);

        Design uneven = design with { Time = [0, 2, 5, 0, 2, 5] };
        Check.Refused("No subject has two rows 1 apart", () => ArmaErrors.KindOf(0, 1).Create(rows, uneven));
        Assert.Equal(1, ArmaErrors.KindOf(1, 0).Create(rows, uneven).Parameters);
    }

    // The others include a subject's intercept, or come so near it that small data leave a variance at zero.
    private static string[] TermsFor(ResidualKind kind) =>
        kind.SuitsSubjectReml ? Terms : ["1", "(1 | site)", "(0 + z | id)", "(1 | site) + (1 | item)"];

    private static FittedModel Unpenalized(Func<PathOptions, IPathModel> create)
    {
        IPathModel model = create(Check.Unpenalized);
        model.Start();
        return model.Describe(model.Solve(0, 1e-8)!);
    }

    /// <summary>Shuffled, weighted and unbalanced data at irregular times, with errors from the structure.</summary>
    private sealed class Problem
    {
        private readonly ResidualKind kind;
        private readonly Design design;

        public Problem(string name, string terms)
        {
            kind = Kinds.Single(listed => listed.Name == name);
            var source = new Random(1);
            bool isScheduled = !kind.SuitsSubjectReml;
            IEnumerable<int> VisitsOf(int id) =>
                isScheduled ? Enumerable.Range(0, 4).Where(visit => visit != id % 7) : Enumerable.Range(0, 5 + id % 4);
            (int Id, int Visit)[] rows =
            [
                .. Enumerable
                    .Range(0, isScheduled ? 50 : 24)
                    .SelectMany(id => VisitsOf(id).Select(visit => (id, visit))),
            ];
            source.Shuffle(rows);
            double[] Column(Func<(int Id, int Visit), double> value) => [.. rows.Select(value)];
            double[] Draw(int count) => [.. Normal.Samples(source, 0, 1).Take(count)];
            double[] y = Draw(rows.Length);
            Table table = Check.TableOf(
                ("y", y),
                ("id", Column(row => row.Id)),
                ("site", Column(row => row.Id % 6)),
                ("item", Column(_ => source.Next(7))),
                ("t", Column(row => row.Visit + (isScheduled ? 0 : 0.6) * source.NextDouble())),
                ("x", Column(_ => 50 + 3 * source.NextDouble())),
                ("z", Column(_ => 4 * source.NextDouble() - 1)),
                ("w", Column(_ => 0.5 + 2 * source.NextDouble()))
            );
            var request = new DesignRequest($"y ~ x + z + {terms}")
            {
                Weights = "w",
                Id = "id",
                Time = "t",
                TakesVisits = kind.TakesVisits,
            };
            design = DesignBuilder.Build(table, request, Workers.Serial);
            Layout = new SubjectRows(design.Id!.Codes, design.Time, null);
            Errors = kind.Create(Layout, design);
            IsRefused = terms.Contains("item") && Errors.Filter(Errors.Starts[0].Errors) is { Bidiagonal: null };

            double[] cells = [.. Cells.Select(cell => cell.A == cell.B ? 4.0 : 1)];
            Matrix<double> truth = Covariance([.. cells, 1, .. Errors.Starts[0].Errors]);
            design = design with { Response = (truth.Cholesky().Factor * Vector<double>.Build.Dense(y) + 3).ToArray() };
        }

        public SubjectRows Layout { get; }

        public IResidualStructure Errors { get; }

        public bool IsRefused { get; }

        private IEnumerable<(RandomDesign Term, int A, int B)> Cells =>
            from term in design.Random
            from block in term.Blocks
            from a in block.Columns
            from b in block.Columns
            where b <= a
            select (term, a, b);

        public INormalBackEnd CreateBackEnd(bool byReml) =>
            BackEnd.Normal(design, kind, Scaling.Columns, published: false, Workers.Serial, byReml);

        public Matrix<double> FilterMatrix(double[] parameters)
        {
            double[][] columns = Build.DenseIdentity(Layout.Count).ToColumnArrays();
            IResidualFilter? filter = Errors.Filter(parameters);
            Array.ForEach(columns, column => filter?.Apply(0, column));
            return Build.DenseOfColumnArrays(columns);
        }

        /// <summary>Checks the likelihood, its gradient, the coefficients, the modes and both covariances.</summary>
        public void AssertIsPeak(FittedModel fit, double logLikelihood, ParameterCovariance reported, bool restricted)
        {
            double[] estimates = [.. reported.Parameters.SelectMany(parameter => parameter.Values)];
            int leading = estimates.Length - Errors.Parameters;
            double[] cells = [.. Cells.Select(cell => EffectsOf(fit, cell.Term).Covariance[cell.A, cell.B])];
            Check.Close([.. cells, fit.Parameters[0].Values[0]], estimates[..leading], 1e-6);

            double[] Reported(double[] point) =>
                [.. point[..leading], .. Errors.Describe(point.AsSpan(leading)).SelectMany(named => named.Values)];
            double[] peak = [.. estimates[..leading], .. Errors.Starts[0].Errors];
            if (Errors.Parameters > 0)
            {
                double[] Excess(double[] errors) =>
                    [.. Reported([.. peak[..leading], .. errors]).Zip(estimates, (a, b) => a - b).Skip(leading)];
                Broyden.FindRoot(Excess, peak[leading..], 1e-12).CopyTo(peak, leading);
            }

            double variance = peak[leading - 1];
            Check.Close(
                [variance, .. Errors.Report(peak.AsSpan(leading), variance).SelectMany(named => named.Values)],
                fit.Parameters.SelectMany(named => named.Values),
                1e-6
            );

            var (dense, coefficients, covariance, solved) = LeastSquares(peak, restricted);
            Check.Close(dense, logLikelihood, 1e-7, "log-likelihood");
            Check.Close(coefficients, fit.Fixed.Coefficients, 1e-5, "coefficient");
            Check.Close(covariance.ToRowMajorArray(), fit.Fixed.Covariance!.Cells.ToArray(), 1e-5, "its covariance");
            foreach (RandomDesign term in design.Random)
            {
                RandomEffects effects = EffectsOf(fit, term);
                Matrix<double> sums = Build.Dense(term.Columns.Length, term.Clusters.Count, (a, group) =>
                    solved.Select((value, row) => term.Clusters.Codes[row] == group ? value * Z(term, a, row) : 0).Sum()
                );
                Matrix<double> modes = effects.Covariance.ToMathNet() * sums;
                Check.Close(modes.ToRowMajorArray(), effects.Modes.SelectMany(values => values), 1e-5, "mode");
            }

            double[] Gradient(double[] point) =>
                Slopes(at => [LeastSquares(at, restricted).Value], point).Row(0).ToArray();
            Check.Close(new double[peak.Length], Gradient(peak), 1e-3, "gradient");
            Matrix<double> jacobian = Slopes(Reported, peak),
                expected = -jacobian * Slopes(Gradient, peak).Inverse() * jacobian.Transpose();
            foreach ((int i, int j, double cell) in expected.EnumerateIndexed())
                Check.Close(cell, reported.Covariance[i, j], 1e-3 * Math.Sqrt(expected[i, i] * expected[j, j]));
        }

        private static double Z(RandomDesign term, int effect, int row) => term.Columns[effect].Span[row];

        private static Matrix<double> Slopes(Func<double[], double[]> function, double[] point)
        {
            const double Step = 3e-4;
            Vector<double> At(int j, double step) =>
                Vector<double>.Build.Dense(function([.. point.Select((value, i) => i == j ? value + step : value)]));
            return Build.DenseOfColumnVectors(point.Select((_, j) => (At(j, Step) - At(j, -Step)) / (2 * Step)));
        }

        private RandomEffects EffectsOf(FittedModel fit, RandomDesign term) =>
            fit.Random[Array.IndexOf(design.Random, term)];

        /// <summary>From the cells of the random effects' covariances, sigma^2 and the errors' parameters.</summary>
        private Matrix<double> Covariance(double[] point)
        {
            int cells = point.Length - 1 - Errors.Parameters;
            Matrix<double> filter = FilterMatrix(point[(cells + 1)..]),
                total = Build.Dense(design.Rows, design.Rows);
            foreach ((int first, int end) in Layout.Starts.Zip(Layout.Starts[1..]))
            {
                Matrix<double> block = filter.SubMatrix(first, end - first, first, end - first),
                    relative = block.TransposeThisAndMultiply(block).Inverse();
                foreach ((int i, int j, double cell) in relative.EnumerateIndexed())
                {
                    (int left, int right) = (Layout.RowAt(first + i), Layout.RowAt(first + j));
                    total[left, right] = point[cells] * cell / Math.Sqrt(design.Weights![left] * design.Weights[right]);
                }
            }
            foreach (((RandomDesign term, int a, int b), double cell) in Cells.Zip(point))
            {
                double Product(int i, int j) => Z(term, a, i) * Z(term, b, j) * (a == b ? 0.5 : 1);
                total += Build.Dense(design.Rows, design.Rows, (i, j) =>
                    term.Clusters.Codes[i] == term.Clusters.Codes[j] ? cell * (Product(i, j) + Product(j, i)) : 0
                );
            }
            return total;
        }

        /// <summary>The profile log-likelihood, the coefficients with their covariance, and V^-1 r.</summary>
        private (double Value, Vector<double>, Matrix<double>, Vector<double>) LeastSquares(
            double[] point,
            bool restricted
        )
        {
            var factor = Covariance(point).Cholesky();
            Matrix<double> x = Build.Dense(design.Rows, 3, (i, j) => design.Matrix.Read(j)[i]),
                covariance = x.TransposeThisAndMultiply(factor.Solve(x)).Inverse();
            Vector<double> y = Vector<double>.Build.Dense(design.Response.ToArray()),
                coefficients = covariance * x.TransposeThisAndMultiply(factor.Solve(y)),
                residual = y - x * coefficients,
                solved = factor.Solve(residual);
            double deviance = design.Rows * Math.Log(2 * Math.PI) + factor.DeterminantLn + residual * solved;
            if (restricted)
                deviance -= Math.Log((2 * Math.PI * covariance).Determinant());
            return (-deviance / 2, coefficients, covariance, solved);
        }
    }
}
