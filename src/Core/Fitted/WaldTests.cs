using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>Wald tests that the coefficients, and the terms, of a prespecified model are zero.</summary>
internal sealed class WaldTests
{
    private readonly FixedEffects effects;

    // The columns of penalized smooths, for which Wald's reference distribution does not hold.
    private readonly HashSet<int> shrunken;
    private readonly List<double[]> contrasts = [];
    private readonly double[]? degrees;
    private readonly string? degreesName;
    private readonly string[] termNames = [];
    private readonly List<(string Type, JointTest[] Tests)> byTerm = [];

    // Degrees of freedom cost much for one contrast and little for each further one, so all are asked for at once.
    private WaldTests(FittedModel fit)
    {
        effects = fit.Fixed;
        string[] smooths = fit.Design.PenalizedSmooths;
        shrunken = [.. fit.Design.Terms.Where(term => smooths.Contains(term.Name)).SelectMany(term => term.Columns)];
        foreach (int i in effects.Estimated)
            contrasts.Add([.. Enumerable.Range(0, effects.Columns.Length).Select(j => j == i ? 1.0 : 0)]);
        if (WhyNoTerms(fit) is null)
        {
            var hypotheses = new TermHypotheses(fit);
            termNames = hypotheses.Names;
            bool degreesMayDiffer = fit.TestDegrees is not null && contrasts.Count <= Limits.SatterthwaiteColumns;
            Matrix[] second = hypotheses.TypeTwo();
            JointTest[] tests = Array.ConvertAll(second, rows => Test(rows, degreesMayDiffer));
            byTerm.Add(("II", tests));
            JointTest Third(Matrix rows, int t) =>
                rows.Cells.SequenceEqual(second[t].Cells) ? tests[t] : Test(rows, degreesMayDiffer);
            if (hypotheses.TypeThree() is { } third)
                byTerm.Add(("III", [.. third.Select(Third)]));
        }
        var all = new Matrix(contrasts.Count, effects.Columns.Length);
        foreach ((int row, double[] contrast) in contrasts.Index())
            contrast.CopyTo(all.Row(row));
        degrees = contrasts.Count == 0 ? null : fit.TestDegrees?.Of(all);
        degreesName = degrees is null ? null : fit.TestDegrees!.Name;
    }

    /// <summary>Of each estimated coefficient's test. They are infinite against the normal distribution.</summary>
    public double[] Degrees => [.. effects.Estimated.Select((_, k) => degrees?[k] ?? double.PositiveInfinity)];

    /// <summary>Two-sided. NaN for a coefficient that has no standard error, or is a penalized smooth's.</summary>
    public double[] PValues =>
        [
            .. effects.Estimated.Zip(Degrees, (i, df) =>
                shrunken.Contains(effects.Columns[i])
                    ? double.NaN
                    : Tails.TwoSidedT(effects.Coefficients[i] / Math.Sqrt(effects.Covariance![i, i]), df)
            ),
        ];

    public string Note =>
        degrees is null
            ? "The p-values take the normal distribution, and are too small if there are few groups."
            : $"The t tests have {degreesName}.";

    /// <summary>By type, with the usual one first: lmerTest's for F tests, and car's for the others.</summary>
    public IEnumerable<(string Type, TestTable Table)> ByTerm =>
        (degrees is null ? byTerm : Enumerable.Reverse(byTerm))
            .Select(type => (type.Type, Table(type.Type, type.Tests)));

    /// <summary>Null if the data chose the terms, which makes p-values too small, or there are no errors.</summary>
    public static WaldTests? Of(FittedModel fit) =>
        fit is { IsPrespecified: true, Fixed.Covariance: not null } ? new(fit) : null;

    /// <summary>Null if its terms can be tested.</summary>
    public static string? WhyNoTerms(FittedModel fit) =>
        !fit.IsPrespecified ? "The data chose them, so see split_inference, or fit given terms with 'lambda' 0."
        : fit.Fixed.Infinite.Length > 0 ? "Separation makes some coefficients infinite. Compare nested fits instead."
        : fit.Fixed.Covariance is null ? "It has no standard errors."
        : fit.Fixed.Estimated.Length > Limits.IntervalColumns ? $"It has over {Limits.IntervalColumns:N0} coefficients."
        : null;

    /// <summary>Fai and Cornelius's (1996), which match the mean of F to that of its independent squared t's.</summary>
    private static double Denominator(double[] parts)
    {
        if (parts.Length == 0 || parts.Max() - parts.Min() < 1e-8)
            return parts.FirstOrDefault(double.NaN);
        double excess = parts.Sum(df => 2 / (df - 2));
        return parts.Min() <= 2 ? 2 : 2 * (parts.Length + excess) / excess;
    }

    private JointTest Test(Matrix rows, bool degreesMayDiffer)
    {
        Matrix covariance = rows.Congruent(effects.Covariance!);
        var factor = Cholesky.Of(covariance);
        double[] estimates = rows.Times(effects.Coefficients);
        factor.SolveLower(estimates);
        if (factor.Rank < rows.Rows)
            return new(double.NaN, rows.Rows, []);
        double statistic = Kernels.SumOfSquares(estimates);
        if (rows.Rows == 1 && contrasts.FindIndex(known => rows.Cells.SequenceEqual(known)) is int known and >= 0)
            return new(statistic, 1, [known]);
        // The contrasts then have no degrees of freedom, or all have those of the first coefficient.
        if (!degreesMayDiffer)
            return new(statistic, rows.Rows, DegreesAt: [0]);
        double[] axes = covariance.ToMathNet().Evd(Symmetricity.Symmetric).EigenVectors.ToColumnMajorArray();
        contrasts.AddRange((Matrix.Square(axes) * rows).ToRows());
        return new(statistic, rows.Rows, [.. Enumerable.Range(contrasts.Count - rows.Rows, rows.Rows)]);
    }

    private TestTable Table(string type, JointTest[] tests)
    {
        double[] sizes = Array.ConvertAll(tests, test => (double)test.Size);
        double[] statistics = Array.ConvertAll(tests, test => test.Statistic);
        if (degrees is null)
        {
            double[] chances = [.. statistics.Zip(sizes, Tails.ChiSquared)];
            return new(
                $"Type {type} Wald chi-squared tests",
                termNames,
                [("Chisq", statistics), ("Df", sizes), ("Pr(>Chisq)", chances)]
            );
        }
        double[] ratios = [.. statistics.Zip(sizes, (statistic, size) => statistic / size)];
        double[] denominators = [.. tests.Select(test => Denominator([.. test.DegreesAt.Select(k => degrees[k])]))];
        return new(
            $"Type {type} F tests, with {degreesName}",
            termNames,
            [
                ("NumDF", sizes),
                ("DenDF", denominators),
                ("F value", ratios),
                ("Pr(>F)", [.. tests.Select((test, t) => Tails.F(ratios[t], test.Size, denominators[t]))]),
            ]
        );
    }

    /// <param name="Statistic">Wald's. NaN if the contrasts' covariance is singular.</param>
    /// <param name="Size">The number of contrasts.</param>
    /// <param name="DegreesAt">The positions of the degrees of freedom from which its denominator's are made.</param>
    private sealed record JointTest(double Statistic, int Size, int[] DegreesAt);
}
