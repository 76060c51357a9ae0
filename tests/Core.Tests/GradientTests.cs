using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Blocked;
using MixedLasso.Models.Linear;
using MixedLasso.Models.MeanCovariance;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Tests;

/// <summary>The scores of the normal and t likelihoods against central differences, away from the optimum.</summary>
public class GradientTests
{
    private const double Step = Scores.Step;
    private const string OneFactor = "y ~ x + (1 + x | id)",
        Crossed = "y ~ x + (1 + x | id) + (1 | item)";

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void CrossedNormalLikelihoods(bool serial, bool restricted)
    {
        GeneralizedData data = Data(Crossed, serial ? "t" : null);
        var model = new BlockedNormal(
            data,
            new BlockedDesign(data.Design, data.Layout, data.RowWeights, serial, Workers.Serial),
            (serial ? SerialCorrelation.Kind : IndependentErrors.Kind).Create(data.Layout, data.Design),
            Workers.Serial
        )
        {
            Profiled = restricted ? data.Columns.Columns : [],
            IsRestricted = restricted,
        };

        // The restricted likelihood does not depend on the coefficients, and nothing reads its row scores.
        Scores.AssertGradient(model, data, withRows: !restricted);
    }

    [Theory]
    [InlineData(3.0)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(null)]
    public void MultivariateT(double? degrees)
    {
        Design design = Data("y ~ x", "t").Design;
        var data = new MeanCovarianceData(design, "~ t", "~ lag", Scaling.Columns, true, Workers.Serial);
        Scores.AssertGradient(new StudentLikelihood(data, degrees), data.Stack.Rows, 0.3);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void NormalLikelihoodOfOneFactor(bool penalized)
    {
        var data = new MixedData(Data(OneFactor).Design, Scaling.Columns, Workers.Serial);
        var deviance = new ProfiledDeviance(data.Split.Patterns, data.Split.Patterns.OfSubject, data.Design.Rows)
        {
            Penalty = penalized ? new EffectPenalty(data.Random[0].ToDataUnits, 3) : null,
        };
        deviance.KeepSecondDerivatives(diagonal: false);
        deviance.SetResidual(data.Split.Split(data.Response));
        double At(Matrix factor, Func<double> value)
        {
            deviance.Evaluate(factor, Workers.Serial);
            return value();
        }
        foreach ((int a, int b) in Cells)
        {
            double slope = SlopeInCovariance(a, b, factor => At(factor, () => deviance.Value));
            Check.Close(slope, At(Factor, () => 2 * deviance.Gradient(a, b)), 1e-6, "gradient");
            foreach ((int c, int d) in Cells)
            {
                slope = SlopeInCovariance(c, d, factor => At(factor, () => 2 * deviance.Gradient(a, b)));
                Check.Close(slope, At(Factor, () => deviance.Hessian(a, b, c, d)), 1e-5, "Hessian");
            }
        }

        double[] InVariances(Func<int, int, double> hessian) =>
            [.. Cells.Select(cell => At(Factor, () => hessian(cell.Item1, cell.Item2)))];
        double[] general = InVariances((a, b) => deviance.Hessian(a, a, b, b));
        deviance.KeepSecondDerivatives(diagonal: true);
        Check.Close(general, InVariances(deviance.VarianceHessian), 1e-12);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0.8)]
    public void RestrictedLikelihoodOfOneFactor(double? serial)
    {
        Design design = Data(OneFactor, serial is null ? null : "t").Design;
        ResidualKind kind = serial is null ? IndependentErrors.Kind : SerialCorrelation.Kind;
        var data = new MixedData(design, Scaling.Columns, Workers.Serial, kind);
        double[] errors = serial is null ? [] : [serial.Value];
        var deviance = new RestrictedDeviance(data, [.. data.Columns.Columns, data.Response], Workers.Serial);
        foreach ((int a, int b) in Cells)
        {
            double slope = SlopeInCovariance(a, b, factor => deviance.Evaluate(factor, errors));

            // Fisher's identity: the gradient follows from the E-step.
            deviance.Evaluate(Factor, errors);
            double variance = deviance.Squares / deviance.Degrees;
            ProfiledDeviance expected = deviance.Expectations(Factor, variance);
            Check.Close(slope, 2 * (expected.Information[a, b] - expected.Spread[a, b] / variance), 1e-6);
        }
    }

    private static (int, int)[] Cells => [(0, 0), (1, 0), (1, 1)];

    private static Matrix Factor => new(2, 2) { [0, 0] = 0.9, [1, 0] = -0.3, [1, 1] = 0.6 };

    /// <summary>Along e_a e_b' + e_b e_a', from the covariance of <see cref="Factor"/>.</summary>
    private static double SlopeInCovariance(int a, int b, Func<Matrix, double> ofFactor)
    {
        double At(double step)
        {
            Matrix covariance = Factor * Factor.Transposed();
            covariance[a, b] += step;
            covariance[b, a] += step;
            var factor = new Matrix(2, 2);
            covariance.ToMathNet().Cholesky().Factor.ToRowMajorArray().CopyTo(factor.Cells);
            return ofFactor(factor);
        }
        return (At(Step) - At(-Step)) / (2 * Step);
    }

    private static GeneralizedData Data(string formula, string? time = null)
    {
        var problem = new RandomProblem(seed: 1, subjects: 12, columns: 2);
        var random = new Random(1);
        Table table = Check.TableOf(
            ("id", problem.Table.Numbers("id")),
            ("item", problem.Level.Select(level => (double)level).ToArray()),
            ("x", problem.Table.Numbers("x0")),
            ("t", problem.Time),
            ("w", problem.Weights),
            ("y", problem.Time.Select(_ => 2 + 3 * random.NextDouble()).ToArray())
        );
        var request = new DesignRequest(formula)
        {
            Weights = "w",
            Time = time,
            Id = time is null ? null : "id",
        };
        Design design = DesignBuilder.Build(table, request, Workers.Serial);
        return new GeneralizedData(design, ResponseChoice.Normal, Scaling.Columns, true, Workers.Serial);
    }
}
