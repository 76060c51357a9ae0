using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>What a likelihood ratio test needs of a prespecified fit.</summary>
/// <param name="LogLikelihood">Restricted or not.</param>
/// <param name="Parameters">Their number.</param>
/// <param name="Rows">Their number.</param>
/// <param name="Sums">Of the weights, the responses and their squares, which tell other data apart.</param>
/// <param name="Family">Its name.</param>
/// <param name="Link">Its name.</param>
/// <param name="Fixed">The terms, each with its variables in order.</param>
/// <param name="Variances">The random effects, their correlations, and the other parameters.</param>
/// <param name="Offset">Its sum of squares.</param>
/// <param name="Restricted">
/// Null for a full likelihood. A restricted one depends on how the columns are coded, so these are their sums of
/// squares and of magnitudes, in order of size, and then a zero for each penalized smooth.
/// </param>
internal sealed record ComparedModel(
    double LogLikelihood,
    double Parameters,
    int Rows,
    double[] Sums,
    string Family,
    string Link,
    string[] Fixed,
    string[] Variances,
    double Offset,
    double[]? Restricted = null
)
{
    public const string LagPrefix = "arma: ";

    /// <summary>Among survival times, where they are BIC's sample size.</summary>
    public int? Events { get; init; }

    /// <summary>Null if the data chose the terms, or if the fit has no likelihood at its maximum.</summary>
    public static ComparedModel? Of(FittedModel fit)
    {
        Design design = fit.Design;
        bool isMaximum = fit.Details.Working is null or { Name: "independence" } && fit.Details.Trimmed is null;
        if (!fit.IsPrespecified || !isMaximum || design.Totals is not null || !double.IsFinite(fit.LogLikelihood))
            return null;
        ReadOnlySpan<double> response = design.Response.Span;
        static string Kinship(RandomDesign factor) =>
            factor.Relatives is var (matrix, _) ? $", related by {Kernels.SumOfSquares(matrix.Values.Cells):G6}" : "";
        IEnumerable<string> VariancesOf(RandomDesign factor) =>
            factor.Blocks.SelectMany(block =>
                block.Columns.SelectMany(a =>
                    block.Columns.Select(b =>
                        $"{factor.Names[a]} {factor.Names[b]} | {factor.Clusters.Name}{Kinship(factor)}"
                    )
                )
            );
        double[] SumsOf(int position)
        {
            ReadOnlySpan<double> column = design.Matrix.Read(fit.Fixed.Columns[position]);
            return [Kernels.SumOfSquares(column), Kernels.SumOfMagnitudes(column)];
        }
        static string InOrder(string term) => string.Join(':', term.Split(':').Order(StringComparer.Ordinal));
        IEnumerable<string> zeroTerms =
            design.Zeros?.Design.Terms.Select(term => ZeroDesign.Prefix + InOrder(term.Name)) ?? [];

        // These have no boundary at zero, so they are listed with the terms.
        IEnumerable<string> varianceTerms =
            design.Variance?.Terms.Skip(1).Select(term => $"variance: {InOrder(term.Name)}") ?? [];
        IEnumerable<string> lags = fit.Parameter(CorrelationPattern.Arma)?.Labels.Select(lag => LagPrefix + lag) ?? [];
        IEnumerable<string> parameters = fit.Parameters
            .Select(parameter => parameter.Name)
            .Select(name => name == NamedVector.Rho ? fit.Serial?.Pattern?.Name ?? name : name)
            .Except([UnequalVariances.Coefficients, CorrelationPattern.Arma]);
        double[] censored = design.Censoring is { } sides && sides.ContainsAnyExcept(0.0)
            ? [sides.Count(side => side < 0), sides.Count(side => side > 0)]
            : [];
        double[] times = design.FollowUp is { } followUp
            ? [Kernels.SumOfSquares(followUp.Stops), Kernels.SumOfSquares(followUp.Starts), StratumSquares(followUp)]
            : [];
        static double StratumSquares(FollowUp followUp) =>
            followUp.Strata.CountBy(stratum => stratum).Sum(size => (double)size.Value * size.Value);
        string family = fit.Family?.Name ?? (fit.NormalScores is null ? "gaussian" : "t");
        return new(
            fit.LogLikelihood,
            fit.Degrees,
            design.Rows,
            [
                design.Weights?.Sum() ?? design.Rows,
                Kernels.SumOfMagnitudes(response),
                Kernels.SumOfSquares(response),
                .. censored,
                .. times,
            ],
            design.Zeros?.Model == ZeroModel.Hurdle ? $"hurdle {family}" : family,
            fit.Family?.Link.Name ?? "identity",
            [
                .. design
                    .Terms.Where(term => fit.Fixed.PositionOf(term.Start) >= 0)
                    .Select(term => InOrder(term.Name)),
                .. zeroTerms,
                .. varianceTerms,
                .. lags,
            ],
            [.. design.Random.SelectMany(VariancesOf), .. parameters, .. design.PenalizedSmooths],
            Kernels.SumOfSquares(design.Offset),
            fit.Details.Reml is { IsRestricted: true }
                ? [.. fit.Fixed.Estimated.SelectMany(SumsOf).Order(), .. design.PenalizedSmooths.Select(_ => 0.0)]
                : null
        )
        {
            Events = design.FollowUp is null ? null : design.SampleSize,
        };
    }
}
