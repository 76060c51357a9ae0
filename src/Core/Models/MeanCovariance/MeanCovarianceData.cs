using MathNet.Numerics.Statistics;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>
/// The three linear models stacked into one. Its rows are the means and then the log innovation variances, both in the
/// data's order, and then the autoregressive coefficient of each pair of a subject's rows.
/// </summary>
internal sealed class MeanCovarianceData
{
    public const string Lag = "lag";

    private readonly Func<MeanCovarianceData> unmixed;

    public MeanCovarianceData(
        Design design,
        string innovation,
        string autoregressive,
        Scaling scaling,
        bool scalesResponse,
        Workers workers,
        Func<Design, Design>? withHierarchy = null
    )
    {
        unmixed = () => new(design, innovation, autoregressive, Scaling.Columns, scalesResponse, workers);
        withHierarchy ??= part => part;
        if (design.Random.Length > 0)
            throw new InputException("robust_meancov models the covariance itself, and takes no random effect.");
        if (design.Id!.Count < 2)
            throw new InputException("'id' has only one group. The model needs independent subjects.");
        Layout = new SubjectRows(design.Id.Codes, design.Time, null);
        SerialCorrelation.RequireDistinctTimes(Layout, design);
        double pairCount = Enumerable
            .Range(0, Layout.Subjects)
            .Sum(i => (Layout.Starts[i + 1] - Layout.Starts[i]) * (Layout.Starts[i + 1] - Layout.Starts[i] - 1.0) / 2);
        if (pairCount is 0 or > Limits.Pairs)
        {
            throw new InputException(
                $"The subjects have {pairCount:N0} pairs of visits, and the model needs from 1 to {Limits.Pairs:N0}."
            );
        }
        (int[] later, Lags) = Pairs(Layout, design.Time!, (int)pairCount);
        Design[] designs =
        [
            design,
            withHierarchy(OneSided(innovation, design, [.. Enumerable.Range(0, design.Rows)], null, workers)),
            withHierarchy(OneSided(autoregressive, design, later, Lags, workers)),
        ];
        Stack = new([
            .. designs.Select(part => (part, part.Standardize(scaling, new RowWeights(null, part.Rows), workers))),
        ]);

        // The median and its absolute deviation, because outliers are what this model is for.
        Response = [.. design.Response.Span];
        Kernels.AddScaled(Response, -1, design.Offset);
        Centre = Response.Median();
        double deviation = new RowWeights(null, design.Rows)
            .Moments(Response, design.ResponseName, design.Data)
            .Deviation;
        Spread = Response.Select(value => Math.Abs(value - Centre)).Median() is > 0 and var typical
            ? 1.4826 * typical
            : deviation;
        if (deviation == 0)
            throw new InputException($"The response '{design.ResponseName}' is constant.");
        ResponseScale = scalesResponse ? Spread : 1;
    }

    public SubjectRows Layout { get; }

    /// <summary>The mean, the log innovation variance and the autoregression.</summary>
    public StackedDesign Stack { get; }

    public ModelPart[] Parts => Stack.Parts;

    public double[] Lags { get; }

    /// <summary>Less the offset, in the data's order and units.</summary>
    public double[] Response { get; }

    public double Centre { get; }

    public double Spread { get; }

    /// <summary>The unit of the mean's standardized coefficients.</summary>
    public double ResponseScale { get; }

    /// <summary>The same data, with each column standardized alone.</summary>
    public MeanCovarianceData Unmixed() => unmixed();

    /// <summary>The columns that a one-sided formula reads.</summary>
    public static IEnumerable<string> Variables(string formula) =>
        TermExpander
            .Written(FormulaParser.Parse(WithResponse(formula)).RequireNothingToLearn($"in '{formula}'").Fixed)
            .SelectMany(variable => variable.Columns);

    /// <summary>The later row and the lag of each pair of a subject's visits.</summary>
    private static (int[] Later, double[] Lags) Pairs(SubjectRows layout, double[] time, int count)
    {
        int[] later = new int[count];
        double[] lags = new double[count];
        double[] sorted = layout.Sorted(time);
        for (int subject = 0, pair = 0; subject < layout.Subjects; subject++)
        {
            for (int j = layout.Starts[subject]; j < layout.Starts[subject + 1]; j++)
            {
                for (int k = layout.Starts[subject]; k < j; k++, pair++)
                {
                    later[pair] = layout.RowAt(j);
                    lags[pair] = sorted[j] - sorted[k];
                }
            }
        }
        return (later, lags);
    }

    private static string WithResponse(string formula) =>
        formula.TrimStart().StartsWith('~')
            ? "`(none)`" + formula
            : throw new InputException($"'{formula}' must be a one-sided formula, such as ~ lag + I(lag^2).");

    private static Design OneSided(string formula, Design design, int[] rows, double[]? lags, Workers workers)
    {
        var table = new Table(rows.Length);
        table.Add("(none)", new NumericColumn(new double[rows.Length]));
        foreach (string name in Variables(formula).Distinct())
        {
            table.Add(
                name,
                name == Lag && lags is not null
                    ? new NumericColumn(lags)
                    : design.Data[name] switch
                    {
                        FactorColumn factor => factor with { Codes = RowSelection.Gather<int>(factor.Codes, rows) },
                        Column numeric => new NumericColumn(
                            RowSelection.Gather(((NumericColumn)numeric).Values.Span, rows)
                        ),
                    }
            );
        }
        Design built = DesignBuilder.Build(table, new DesignRequest(WithResponse(formula)), workers);
        return built is { Random.Length: 0, OffsetTerms.Length: 0 } && !built.Codings.Any(coding => coding.IsSmooth)
            ? built
            : throw new InputException($"'{formula}' cannot hold a random effect, an offset or s().");
    }
}
