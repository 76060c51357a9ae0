using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// A correlation for each pair of visits. The optimiser sees each pair's partial correlation given the earlier visits,
/// any values of which give a valid matrix (Lewandowski, Kurowicka and Joe 2009).
/// </summary>
internal sealed class UnstructuredErrors : PatternedErrors
{
    public const int MostVisits = 16;
    public const string Correlations = "visit_cor";

    private readonly string[] labels;

    // A fold may lack some visits. Those keep a correlation of 0.
    private readonly (int Later, int Earlier)[] pairs;

    private UnstructuredErrors(SubjectRows rows, Design design, double[][] visits)
        : base(rows, design, visits)
    {
        labels = design.Visits!.Labels();
        var together = new int[labels.Length, labels.Length];
        foreach (double[] attended in visits)
        {
            foreach ((double later, double earlier) in attended.SelectMany(a => attended.Select(b => (a, b))))
                together[(int)later, (int)earlier]++;
        }
        int[] present = [.. Enumerable.Range(0, labels.Length).Where(visit => together[visit, visit] > 0)];
        pairs = [.. present.SelectMany((later, count) => present[..count].Select(earlier => (later, earlier)))];
        if (Array.FindIndex(pairs, pair => together[pair.Later, pair.Earlier] == 0) is int apart and >= 0)
        {
            throw new InputException(
                $"No subject has both the visits '{labels[pairs[apart].Earlier]}' and '{labels[pairs[apart].Later]}', "
                    + "so their correlation cannot be estimated. Merge visits, or use another 'correlation'."
            );
        }
        SpareRows = Math.Max(1, present.Min(visit => together[visit, visit]) - present.Length);

        // The partial correlations of a matrix whose correlations are all 1/2.
        Starts = [new([.. pairs.Select(pair => Math.Atanh(1.0 / (2 + pair.Earlier)))], 1)];
    }

    public static ResidualKind Kind { get; } =
        new(CorrelationPattern.Unstructured, "unstructured errors", Create)
        {
            NeedsTime = true,
            NeedsSubjects = true,
            TakesVisits = (OfText: true, OfNumbers: true),
        };

    public override VarianceStart[] Starts { get; }

    /// <summary>More coefficients than this can make the residuals' covariance singular.</summary>
    public override int SpareRows { get; }

    public override NamedVector[] Describe(ReadOnlySpan<double> parameters)
    {
        double[] cells = PatternAt(parameters).Values;
        string[] names = Array.ConvertAll(pairs, pair => $"cor_{labels[pair.Earlier]}.{labels[pair.Later]}");
        double[] values = Array.ConvertAll(pairs, pair => cells[pair.Later * labels.Length + pair.Earlier]);
        return [new(Correlations, "Correlations of the visits", names, values) { Range = ValueRange.Correlation }];
    }

    public override bool IsOnBoundary(ReadOnlySpan<double> parameters) =>
        parameters.ContainsAnyExceptInRange(-6.0, 6.0);

    protected override CorrelationPattern PatternAt(ReadOnlySpan<double> parameters)
    {
        Matrix root = Matrix.Identity(labels.Length);
        for (int k = 0; k < pairs.Length; k++)
        {
            (int later, int earlier) = pairs[k];
            root[later, earlier] = root[later, later] * Math.Tanh(parameters[k]);
            root[later, later] /= Math.Cosh(parameters[k]);
        }
        var correlations = new Matrix(labels.Length, labels.Length);
        for (int i = 0; i < labels.Length; i++)
        {
            for (int j = 0; j <= i; j++)
                correlations.SetSymmetric(i, j, Kernels.ShortDot(root.Row(j)[..(j + 1)], root.Row(i)));
        }
        return new(Kind.Name, [.. correlations.Cells]);
    }

    private static UnequalVariances Create(SubjectRows rows, Design design)
    {
        Grouping visits = design.Visits!;
        if (visits.Count is < 2 or > MostVisits)
        {
            throw new InputException(
                $"The correlation 'unstructured' takes from 2 to {MostVisits} visits, but '{visits.Name}' has "
                    + $"{visits.Count:N0} different values. Give the scheduled visit as 'time', or use 'ar1'."
            );
        }
        SerialCorrelation.RequireDistinctTimes(rows, design);
        int[] codes = Array.ConvertAll(design.Time!, visit => (int)visit);
        var byVisit = new Clusters(visits, codes, visits.Count);
        Kind.RequireOwnVariation(design, (factor, effect) => byVisit.IsConstantWithin(factor.Columns[effect].Span));
        for (int j = 1; j < design.Variance?.Names.Length; j++)
        {
            ReadOnlySpan<double> column = design.Variance.Matrix.Read(j);
            if (byVisit.IsConstantWithin(column) && column.ContainsAnyExcept(0.0))
            {
                throw new InputException(
                    $"'unstructured' has a variance for each visit already, so remove '{design.Variance.Names[j]}' "
                        + "from 'variance'."
                );
            }
        }
        TermCoding[] codings = [new([]), new([visits.Variables[0] with { OmitsFirst = true }])];
        Design ofVisits = design with
        {
            Codings = codings,
            Names = [.. codings.SelectMany(coding => coding.ColumnNames())],
            Matrix = FixedMatrix.Of(codings, design.Data),
        };
        var correlation = new UnstructuredErrors(rows, design, rows.BySubject(design.Time!));
        return new UnequalVariances(correlation, rows, ofVisits) { AreOfVisits = true };
    }
}
