using System.Text.Json.Nodes;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;

namespace MixedLasso.Resampling;

/// <summary>How a model takes part in split inference.</summary>
/// <param name="HasAic">Whether it can screen a half by AIC.</param>
/// <param name="TestedBy">The model that tests the other half, if not the same one.</param>
/// <param name="Refusal">Why it cannot take part, if so.</param>
internal sealed record SplitRole(bool HasAic = true, string? TestedBy = null, string? Refusal = null);

/// <summary>
/// Multi-split inference (Meinshausen, Meier and Bühlmann 2009): select on one half, test on the other.
/// </summary>
internal sealed class SplitInference(Resampler resampler, ModelOptions options, SplitRole role)
{
    // What the user chose for the selection must not reach the unpenalized test.
    private static readonly string[] SelectionOptions =
    [
        OptionTable.Penalty.Name,
        OptionTable.L1Ratio.Name,
        OptionTable.LambdaCount.Name,
        OptionTable.LambdaMinRatio.Name,
        OptionTable.MaxTerms.Name,
        OptionTable.Tune.Name,
        OptionTable.Folds.Name,
        OptionTable.Refit.Name,
        OptionTable.Hierarchy.Name,
        OptionTable.Average.Name,
        OptionTable.Start.Name,
        OptionTable.Algorithm.Name,
        OptionTable.MaxIterations.Name,
    ];

    private readonly Design design = resampler.Design;

    public static Func<Resampler, Job<InferenceTable>> Read(ModelOptions options, SplitRole role)
    {
        int count = options.Get(OptionTable.Resamples);
        double level = options.Get(OptionTable.Level);
        return role.Refusal is { } reason
            ? throw new InputException(reason)
            : resampler => new SplitInference(resampler, options, role).Run(count, level);
    }

    private Job<InferenceTable> Run(int count, double level)
    {
        if (Tested(resampler.Candidates).Length == 0)
            throw new InputException("The model has no term to test.");
        return resampler.Plan(count, Split, "count as no evidence").Then(splits => Tabulate(splits, level));
    }

    private InferenceTable Tabulate(double[]?[] splits, double level)
    {
        int count = splits.Length;
        ILookup<int, HalfTest> tests = splits
            .SelectMany(values => HalfTest.Unpack(values ?? []))
            .ToLookup(test => test.Column);
        InferenceRow RowOf(int term, int column)
        {
            var test = new AggregatedTest([.. tests[column]], count);
            double error = (1 - level) / design.Terms[term].Size;
            double lower = test.Bound(-1, error);
            double upper = test.Bound(1, error);
            return new(term, column, test.Estimate, lower, upper, test.PValue, test.Frequency);
        }
        InferenceRow[] rows =
        [
            .. Tested(resampler.Candidates)
                .SelectMany(term => design.Terms[term].Columns.Select(column => RowOf(term, column)))
                .OrderBy(row => row.PValue)
                .ThenByDescending(row => row.Frequency),
        ];
        ResamplingSummary summary = resampler.Summarize(
            $"Inference from {count} splits of the {resampler.UnitName}",
            rows.Where(row => row.PValue <= 1 - level).Select(row => row.Term).Distinct().Order(),
            $"The p-values and the {100 * level:G4}% intervals allow for the selection and for all terms at once. "
                + "They assume that a half keeps the true effects. A term's columns share its p-value."
        );
        return new InferenceTable(summary, rows, level);
    }

    /// <summary>Some candidates, and the unpenalized terms other than the intercept and the smooths.</summary>
    private int[] Tested(int[] selected)
    {
        int first = design.HasIntercept ? 1 : 0;
        int end = design.Terms.Length - design.Codings.Count(coding => coding.IsSmooth);
        return [.. Enumerable.Range(first, end - first).Where(term => resampler.Factors[term] == 0).Union(selected)];
    }

    private double[] Split(int split, Workers threads)
    {
        Design half = resampler.Half(split, second: false);
        int[] terms = Tested(resampler.Select(half, Screening(half), threads));
        if (terms.Length == 0)
            return [];
        half = resampler.Half(split, second: true);
        FittedModel fit = resampler.Fit(half, Testing(terms), threads);
        return fit is { Converged: true, Fixed.Covariance: not null }
            ? [.. HalfTest.Of(fit.Fixed, fit.Design, terms, resampler.Units?.Name).SelectMany(test => test.Pack())]
            : throw new InputException(
                fit.Converged
                    ? "The selected terms have no standard errors on the other half."
                    : "The unpenalized fit of the selected terms did not converge on the other half."
            );
    }

    // A missed effect makes its correlates look real, so the strict default rule gives way to a liberal one.
    private JsonObject Screening(Design half)
    {
        bool userTunes =
            options.WasGiven(OptionTable.Tune)
            || options.WasGiven(OptionTable.Lambda)
            || options.WasGiven(OptionTable.Folds)
            || options.Find(OptionTable.Average);
        if (!role.HasAic || userTunes)
            return [];
        var changes = new JsonObject { ["tune"] = "aic", ["refit"] = false };
        changes[OptionTable.Hierarchy.Name] = options.ReadPath().IsHierarchical;
        if (!options.WasGiven(OptionTable.MaxTerms) && options.Get(OptionTable.Penalty) != "ridge")
            changes["max_terms"] = Math.Max(1, half.Rows / 6);
        return changes;
    }

    private JsonObject Testing(int[] terms)
    {
        var changes = new JsonObject(SelectionOptions.Select(name => KeyValuePair.Create(name, (JsonNode?)null)))
        {
            ["lambda"] = 0,
            ["penalty_factor"] = new JsonArray([
                .. resampler
                    .Factors.Select((factor, term) => factor == 0 || terms.Contains(term) ? (JsonNode)1 : "Inf")
                    .Skip(design.HasIntercept ? 1 : 0),
            ]),
        };
        if (role.TestedBy is { } model)
            changes["model"] = model;
        return changes;
    }
}
