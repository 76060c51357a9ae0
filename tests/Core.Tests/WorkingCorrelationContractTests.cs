using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

/// <summary>What every listed working correlation owes the estimating equations.</summary>
public class WorkingCorrelationContractTests
{
    public static TheoryData<string> Names => [.. WorkingChoice.Names.Except([WorkingChoice.Independence])];

    // Residuals with a correlation of 0.3 between two visits, which every structure can express.
    [Theory]
    [MemberData(nameof(Names))]
    public void RecoversACorrelationThatItCanExpress(string name)
    {
        var (rows, correlation) = Estimate(name, subjects: 20_000, visitsOf: _ => [0, 1]);
        Matrix<double> found = Dense(rows, 0, correlation.Solve).Inverse();
        Check.Close([1, 0.3, 0.3, 1], found.ToRowMajorArray(), 4 / Math.Sqrt(20_000));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void WhiteningAndSolvingUseOneCorrelationMatrix(string name)
    {
        int[] Attended(int subject) =>
            [.. Enumerable.Range(0, 5).Where(visit => ((1 + subject % 31) >> visit & 1) == 1)];
        var (rows, correlation) = Estimate(name, subjects: 310, Attended);
        for (int subject = 0; subject < 31; subject++)
        {
            Matrix<double> inverse = Dense(rows, subject, correlation.Solve);
            Matrix<double> whitener = Dense(rows, subject, correlation.Whiten);
            Check.Close(inverse.ToRowMajorArray(), (whitener.Transpose() * whitener).ToRowMajorArray(), 1e-12);
            Check.Close(Enumerable.Repeat(1.0, inverse.RowCount), inverse.Inverse().Diagonal(), 1e-12);
        }
    }

    [Fact]
    public void ABandReachesItsLastLagHoweverFewTheVisits()
    {
        var (_, correlation) = Estimate(WorkingChoice.MDependent, subjects: 20_000, _ => [0, 1, 12], band: 11);
        Check.Close([1, 0.3, 0, 0.3, 1, 0.3, 0, 0.3, 1], correlation.Full!.Cells.ToArray(), 4 / Math.Sqrt(20_000));
    }

    private static (SubjectRows, ICorrelation) Estimate(
        string name,
        int subjects,
        Func<int, int[]> visitsOf,
        int band = 1
    )
    {
        var source = new SeededRandom(1);
        (double Id, double Time, double Residual)[] visits =
        [
            .. Enumerable
                .Range(0, subjects)
                .Select(id => (Id: id, Shared: Normal.Sample(source, 0, Math.Sqrt(0.3))))
                .SelectMany(subject =>
                    visitsOf(subject.Id)
                        .Select(time =>
                            ((double)subject.Id, (double)time, Normal.Sample(source, subject.Shared, Math.Sqrt(0.7)))
                        )
                ),
        ];
        Table table = Check.TableOf(
            ("id", Array.ConvertAll(visits, visit => visit.Id)),
            ("t", Array.ConvertAll(visits, visit => visit.Time)),
            ("y", Array.ConvertAll(visits, visit => visit.Residual))
        );
        var request = new DesignRequest("y ~ 1") { Id = "id", Time = "t" };
        Design design = DesignBuilder.Build(table, request, Workers.Serial);
        var rows = new SubjectRows(design.Id!.Codes, design.Time, null);
        int? lags = name == WorkingChoice.MDependent ? band : null;
        WorkingCorrelation working = new WorkingChoice(name, lags).Create(rows, design)!;
        double[] residuals = rows.Sorted(design.Response.ToArray());
        var sums = new double[working.MomentCount];
        for (int subject = 0; subject < rows.Subjects; subject++)
            working.AddMoments(subject, residuals.AsSpan(rows.Starts[subject]..rows.Starts[subject + 1]), 1, sums);
        return (rows, working.Estimate(sums, dispersion: 1));
    }

    private static Matrix<double> Dense(SubjectRows rows, int subject, Action<int, Span<double>> multiply)
    {
        int size = rows.Starts[subject + 1] - rows.Starts[subject];
        double[][] columns = Matrix<double>.Build.DenseIdentity(size).ToColumnArrays();
        Array.ForEach(columns, column => multiply(subject, column));
        return Matrix<double>.Build.DenseOfColumnArrays(columns);
    }
}
