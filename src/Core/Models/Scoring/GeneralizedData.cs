using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <summary>A design checked against a family, with its response sorted by subject.</summary>
internal sealed class GeneralizedData
{
    /// <summary>With <paramref name="isCorrelated"/>, rows without subjects are one series.</summary>
    public GeneralizedData(
        Design design,
        ResponseChoice family,
        Scaling scaling,
        bool wholeCounts,
        Workers workers,
        bool isCorrelated = false
    )
    {
        Design = design;
        Family = family;
        if (!isCorrelated)
            design.RequireMatchingId();
        family.Kind.Check(design, wholeCounts);
        RowWeights = new RowWeights(design.Weights, design.Rows);
        Columns = design.Standardize(scaling, RowWeights, workers);
        Stack = design.Zeros is { Design: var zeros }
            ? new((design, Columns), (zeros, zeros.Standardize(scaling, RowWeights, workers)))
            : new((design, Columns));
        int[]? subjects = design.Subjects?.Codes ?? (isCorrelated ? new int[design.Rows] : null);
        Layout = new SubjectRows(subjects, design.Time, RowWeights);
        Response = Layout.Sorted(design.Response.Span);
        Weights = Layout.Sorted(design.Weights ?? RowWeights.Values);
        Trials = design.Trials is null ? Weights : Layout.Sorted(design.Trials);
        Censoring = design.Censoring is null ? null : Layout.Sorted(design.Censoring);
        (MeanResponse, Spread) = RowWeights.Moments(design.Response.Span, design.ResponseName, design.Data);
        Link = family.Link.OnSideOf(MeanResponse);
        Distribution = family.Kind.Create(Link, Sample);
        ExtremeVariance = Distribution.ExtremeVariance;
        HasDispersionScale = Array.Exists(Distribution.Parameters, parameter => parameter.IsScale);
        TypicalArguments =
        [
            .. new double[Distribution.FurtherPredictors],
            .. Distribution.Parameters.Select(parameter => parameter.Typical),
        ];

        // Modes are found to a tolerance, and the terms of a large count's log density nearly cancel.
        double counts = HasDispersionScale || family.Kind.IsOrdered ? 0 : Kernels.Dot(Weights, Response);
        LogLikelihoodRounding = 1e-7 * design.Rows + 1e-13 * counts;
    }

    public Design Design { get; }

    /// <summary>As the user chose it.</summary>
    public ResponseChoice Family { get; }

    public IResponse Distribution { get; }

    public Link Link { get; }

    /// <summary>Whether a parameter of the response scales its variance.</summary>
    public bool HasDispersionScale { get; }

    /// <summary>Arguments of <see cref="Distribution"/> that are of the right size for the data.</summary>
    public double[] TypicalArguments { get; }

    /// <summary>See <see cref="IResponse.StartingPredictors"/>.</summary>
    public double[] StartingPredictors => field ??= Distribution.StartingPredictors(Sample);

    public RowWeights RowWeights { get; }

    public StandardizedColumns Columns { get; }

    /// <summary>The columns of the mean, and then those of any further predictor.</summary>
    public StackedDesign Stack { get; }

    public SubjectRows Layout { get; }

    /// <summary>In the order of <see cref="Layout"/>, as are the weights and the trials.</summary>
    public double[] Response { get; }

    public double[] Weights { get; }

    public double[] Trials { get; }

    public double[]? Censoring { get; }

    public double MeanResponse { get; }

    /// <summary>The response's standard deviation.</summary>
    public double Spread { get; }

    /// <summary>See <see cref="IResponse.ExtremeVariance"/>.</summary>
    public double ExtremeVariance { get; }

    /// <summary>Whether the link can give a mean that the family cannot have.</summary>
    public bool HasEdge => !(IsValid(-1) && IsValid(1));

    /// <summary>A change in the log-likelihood that may be rounding.</summary>
    public double LogLikelihoodRounding { get; }

    public ResponseSample Sample => new(Response, Weights, MeanResponse);

    /// <summary>
    /// What divides an estimating equation. Where a scale is estimated, only the weights' ratios count.
    /// </summary>
    public double SubjectDivisor => Layout.Subjects * (HasDispersionScale ? RowWeights.Mean : 1);

    public bool IsValid(double linear) =>
        !double.IsNaN(Link.MeanAt(linear)) && Distribution.Variance(linear, TypicalArguments) > 0;

    /// <summary>Of a column of the stack.</summary>
    public string NameOf(int column) =>
        column < Design.Names.Length
            ? Design.Names[column]
            : ZeroDesign.Prefix + Design.Zeros!.Design.Names[column - Design.Names.Length];

    /// <summary>Over the sorted rows.</summary>
    public RowSweep CreateSweep() => new(Family.Kind.Name, Distribution, Response, Weights) { Censoring = Censoring };

    public SeparationFinder CreateSeparationFinder(Workers workers) =>
        new(Stack.Columns, Distribution.LimitSides(Design.Response.Span, Design.Censoring), workers)
        {
            Scale = Censoring is null ? (0, 1) : (MeanResponse, Response.Max() - Response.Min()),
        };
}
