using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Scoring;

/// <summary>A design checked against a family, with its response sorted by subject.</summary>
internal sealed class GeneralizedData
{
    public GeneralizedData(Design design, Family family, Link link, Scaling scaling, bool wholeCounts, Workers workers)
    {
        (Design, Family) = (design, family);
        design.RequireMatchingId();
        family.Check(design, wholeCounts);
        RowWeights = new RowWeights(design.Weights, design.Rows);
        Columns = design.Standardize(scaling, RowWeights, workers);
        Layout = new SubjectRows(design.Subjects?.Codes, design.Time, RowWeights);
        Response = Layout.Sorted(design.Response.Span);
        Weights = Layout.Sorted(design.Weights ?? RowWeights.Values);
        Trials = design.Trials is null ? Weights : Layout.Sorted(design.Trials);
        (MeanResponse, Spread) = RowWeights.Moments(design.Response.Span, design.ResponseName, design.Data);
        Link = link.OnSideOf(MeanResponse);
        ExtremeVariance = 1e-7 * family.UsualVariance(MeanResponse);

        // Modes are found to a tolerance, and the terms of a large count's log density nearly cancel.
        double counts = family.DispersionIsScale ? 0 : Kernels.Dot(Weights, Response);
        LogLikelihoodRounding = 1e-7 * design.Rows + 1e-13 * counts;
    }

    public Design Design { get; }

    public Family Family { get; }

    public Link Link { get; }

    public RowWeights RowWeights { get; }

    public StandardizedColumns Columns { get; }

    public SubjectRows Layout { get; }

    /// <summary>In the order of <see cref="Layout"/>, as are the weights and the trials.</summary>
    public double[] Response { get; }

    public double[] Weights { get; }

    public double[] Trials { get; }

    public double MeanResponse { get; }

    /// <summary>The response's standard deviation.</summary>
    public double Spread { get; }

    /// <summary>A smaller variance means a mean so close to its limit that the fit may be running away.</summary>
    public double ExtremeVariance { get; }

    /// <summary>Whether the link can give a mean that the family cannot have.</summary>
    public bool HasEdge => !(IsValid(-1) && IsValid(1));

    /// <summary>A change in the log-likelihood that may be rounding.</summary>
    public double LogLikelihoodRounding { get; }

    /// <summary>The mean square of the Pearson residuals around the mean response.</summary>
    public double NullDispersion =>
        Response.Zip(Weights, (y, weight) => weight * Math.Pow(y - MeanResponse, 2)).Average()
        / Family.Variance(Link.At(Link.Of(MeanResponse)), 1);

    /// <summary>
    /// What divides an estimating equation. Where a scale is estimated, only the weights' ratios count.
    /// </summary>
    public double SubjectDivisor => Layout.Subjects * (Family.DispersionIsScale ? RowWeights.Mean : 1);

    public bool IsValid(double linear) =>
        Link.At(linear) is { Value: not double.NaN } mean && Family.Variance(mean, 1) > 0;

    public Range RowsOf(int subject) => Layout.Starts[subject]..Layout.Starts[subject + 1];

    /// <summary>
    /// The part of some rows' log density that is free of the mean, with its score in the dispersion.
    /// </summary>
    public (double Value, double Score) Constant(int first, int count, double dispersion)
    {
        (double value, double score) = (0, 0);
        for (int i = first; i < first + count; i++)
        {
            (double own, double slope) = Family.Constant(Response[i], Weights[i], Trials[i], dispersion);
            (value, score) = (value + own, score + slope);
        }
        return (value, score);
    }

    public RowDerivatives Derivatives(int row, in Mean mean, double dispersion) =>
        new(Family, Response[row], Weights[row], mean, dispersion);
}
