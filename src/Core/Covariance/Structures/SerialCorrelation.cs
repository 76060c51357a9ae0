using MathNet.Numerics;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// The correlation rho^|t - s| at a subject's real times. The optimiser sees one unbounded parameter, which sets the
/// correlation at the lag <see cref="Unit"/>, so that the unit of time does not matter to it.
/// </summary>
internal sealed class SerialCorrelation : IResidualStructure
{
    private const double Whole = 1e-9;
    private const double LargestParameter = 14;
    private const double LeastShareOfSingleSteps = 0.05;

    private readonly int[] gapOfRow;
    private readonly int[] gapCounts;
    private readonly double[] gaps;
    private readonly SubjectRows rows;
    private readonly Design design;

    public SerialCorrelation(SubjectRows rows, Design design)
    {
        this.rows = rows;
        this.design = design;
        MarkovGaps = Gaps(rows, design);
        double[] positive = [.. MarkovGaps.Where(gap => gap > 0).Order()];
        if (positive.Length == 0)
            throw new InputException("No subject has two rows, so a serial correlation cannot be estimated.");
        gaps = [0, .. positive.Distinct()];
        gapOfRow = Array.ConvertAll(MarkovGaps, gap => Array.BinarySearch(gaps, gap));
        gapCounts = new int[gaps.Length];
        foreach (int gap in gapOfRow)
            gapCounts[gap]++;

        // If every gap is even, rho and -rho give the same model. If hardly any is a single step, as with monthly
        // dates, the sign would only tell odd gaps from even ones.
        bool whole =
            gaps[1] > 0.5 && gaps[^1] < 1e15 && Array.TrueForAll(gaps, gap => Math.Abs(gap - Math.Round(gap)) < Whole);
        long divisor = whole ? Euclid.GreatestCommonDivisor([.. gaps.Skip(1).Select(gap => (long)Math.Round(gap))]) : 0;
        int singleSteps = positive.Count(gap => Math.Round(gap) == divisor);
        AllowsNegative = divisor % 2 == 1 && singleSteps >= LeastShareOfSingleSteps * positive.Length;
        Unit = AllowsNegative ? divisor : gaps[1];
        TypicalGap = positive[positive.Length / 2];
        // Serial correlation and a random intercept can explain the same data, which gives several local maxima.
        Starts =
        [
            new([ParameterFor(0.3)], 1),
            new([ParameterFor(0.9)], 0.3),
            new([ParameterFor(0.5)], 100),
            new([ParameterFor(AllowsNegative ? -0.5 : 0.01)], 3),
        ];
    }

    public static ResidualKind Kind { get; } =
        new("ar1", "serial errors", (layout, design) => new SerialCorrelation(layout, design))
        {
            NeedsTime = true,
            SuitsSubjectReml = true,
        };

    public VarianceStart[] Starts { get; }

    public double[] MarkovGaps { get; }

    public bool AllowsNegative { get; }

    public double Unit { get; }

    public double TypicalGap { get; }

    /// <summary>Each sorted row's time since the one before, and 0 at a subject's first. It refuses ties.</summary>
    public static double[] Gaps(SubjectRows rows, Design design)
    {
        double[] times = rows.Sorted(design.Time);
        double[] rowGaps = new double[rows.Count];
        for (int subject = 0; subject < rows.Subjects; subject++)
        {
            for (int i = rows.Starts[subject] + 1; i < rows.Starts[subject + 1]; i++)
            {
                if ((rowGaps[i] = times[i] - times[i - 1]) > 1e-14 * Math.Abs(times[i]))
                    continue;
                string time = design.Visits?.Labels()[(int)times[i]] ?? $"{times[i]}";
                throw new InputException(
                    design.Subjects is { } subjects
                        ? $"The subject '{subjects.Groups.Labels()[subject]}' has two rows at time {time}, "
                            + "which would be perfectly correlated. Average or remove one."
                        : $"Two rows have the time {time}. Set 'id' to the column of subjects."
                );
            }
        }
        return rowGaps;
    }

    public static void RequireDistinctTimes(SubjectRows rows, Design design) => Gaps(rows, design);

    /// <summary>
    /// The correlation after <paramref name="lags"/> units, which must be whole if <paramref name="atUnit"/> is
    /// negative.
    /// </summary>
    public static double Power(double atUnit, double lags) =>
        atUnit < 0 ? Math.Pow(atUnit, Math.Round(lags)) : Math.Pow(atUnit, lags);

    /// <summary>
    /// The correlation at the lag <see cref="Unit"/>. Squaring lets the optimiser reach the boundary at zero.
    /// </summary>
    public double AtUnit(double parameter) =>
        Math.Pow(Math.Tanh(Math.Clamp(parameter, -LargestParameter, LargestParameter)), AllowsNegative ? 1 : 2);

    /// <summary>
    /// The correlation at a lag of 1 in the data's unit of time. The root would make a sizeable one out of a remnant of
    /// the optimiser's tolerance, so that counts as zero.
    /// </summary>
    public double Rho(double parameter) =>
        AtUnit(parameter) is var atUnit && Math.Abs(atUnit) < 1e-8
            ? 0
            : Math.CopySign(Math.Pow(Math.Abs(atUnit), 1 / Unit), atUnit);

    /// <summary>The parameter that gives about this correlation at the typical gap.</summary>
    public double ParameterFor(double typical) =>
        Math.CopySign(Math.Atanh(Math.Pow(Math.Abs(typical), Unit / TypicalGap / (AllowsNegative ? 1 : 2))), typical);

    public double InnovationShare(ReadOnlySpan<double> parameters) => At(parameters[0], TypicalGap).Innovation;

    public bool IsOnBoundary(ReadOnlySpan<double> parameters) => InnovationShare(parameters) is < 1e-4 or > 1 - 1e-8;

    // Fractional lags leave the likelihood with no smooth expansion at rho = 0, so differences cannot settle there.
    public bool TryMoveToCorner(Span<double> parameters)
    {
        if (AllowsNegative || !(AtUnit(parameters[0]) < 1e-5))
            return false;
        parameters[0] = 0;
        return true;
    }

    public NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        [
            NamedVector.Scalar(NamedVector.Rho, "Serial correlation at a lag of 1", Rho(parameters[0])) with
            {
                Range = AllowsNegative ? ValueRange.Correlation : ValueRange.Fraction,
            },
        ];

    public SerialMemory Remember(ReadOnlySpan<double> parameters, double[] residuals) =>
        new(Unit, rows.BySubject(design.Time), rows.BySubject(residuals), design.TimeTerm)
        {
            Correlation = AtUnit(parameters[0]),
            Groups = design.Subjects?.Groups,
        };

    /// <summary>The sum of the correlations of all neighbouring rows.</summary>
    public double NeighbourSum(double parameter) =>
        Enumerable.Range(1, gaps.Length - 1).Sum(g => gapCounts[g] * At(parameter, gaps[g]).Correlation);

    public IResidualFilter Filter(ReadOnlySpan<double> parameters)
    {
        double parameter = parameters[0];
        var byGap = new (double Correlation, double Scale, double Log)[gaps.Length];
        byGap[0] = (0, 1, 0);
        for (int g = 1; g < gaps.Length; g++)
        {
            (double correlation, double innovation) = At(parameter, gaps[g]);
            byGap[g] = (correlation, 1 / Math.Sqrt(innovation), Math.Log(innovation));
        }
        double[] correlations = new double[gapOfRow.Length];
        double[] scales = new double[gapOfRow.Length];
        for (int row = 0; row < gapOfRow.Length; row++)
            (correlations[row], scales[row], _) = byGap[gapOfRow[row]];
        double logDeterminant = gapCounts.Zip(byGap, (count, gap) => count * gap.Log).Sum();
        return new BidiagonalFilter(correlations, scales, logDeterminant);
    }

    // Through the decay rate, because 1 - correlation^2 loses its digits as the correlation nears 1.
    private (double Correlation, double Innovation) At(double parameter, double gap)
    {
        double lags = AllowsNegative ? Math.Round(gap / Unit) : gap / Unit;
        double decay =
            2
            * Math.Atanh(Math.Exp(-2 * Math.Min(Math.Abs(parameter), LargestParameter)))
            * lags
            * (AllowsNegative ? 1 : 2);
        double size = Math.Exp(-decay);
        return (AllowsNegative && parameter < 0 && lags % 2 == 1 ? -size : size, Math.Tanh(decay) * (1 + size * size));
    }
}
