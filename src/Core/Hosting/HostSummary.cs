using System.Text.Json.Nodes;
using MixedLasso.Reports;
using MixedLasso.Summaries;

namespace MixedLasso.Hosting;

/// <summary>Carries a host's values to <see cref="SummaryLayout"/>, and its sections back.</summary>
internal static class HostSummary
{
    public static Result Of(OptionReader options)
    {
        bool brief = options.Choice("host_summary", "full", "brief") == "brief";
        SummaryValues values = Read(options);
        options.RejectUnknown();
        SummarySection[] sections = brief ? SummaryLayout.Brief(values) : SummaryLayout.Full(values);
        return new Result { Report = { ["sections"] = new JsonArray([.. sections.Select(ToJson)]) } };
    }

    private static SummaryValues Read(OptionReader options)
    {
        string Text(string name) => options.Text(name) ?? throw OptionReader.Missing(name);
        int Count(string name) => options.Count(name, 0) ?? throw OptionReader.Missing(name);
        double? Number(string name) => options.Number(name, _ => true, "a number");
        (string Name, int Count)[] Counted(string names, string counts)
        {
            string[] labels = options.Texts(names) ?? [];
            double[] sizes = options.Numbers(counts, value => double.IsInteger(value) && value >= 0, "counts") ?? [];
            return labels.Length == sizes.Length
                ? [.. labels.Zip(sizes, (label, size) => (label, (int)size))]
                : throw new InputException($"'{counts}' must have a count for each of '{names}'.");
        }

        var likelihood = new LikelihoodValues(
            Number("host_loglik") ?? double.NaN,
            Number("host_n_parameters") ?? double.NaN,
            Number("host_aic") ?? double.NaN,
            Number("host_bic") ?? double.NaN,
            options.Flag("host_reml") ?? false
        );
        string? rhoName = options.Text("host_rho_name");
        string[] sources = options.Texts("host_vector_sources") ?? [];
        return new()
        {
            Title = Text("host_title"),
            Formula = Text("host_formula"),
            Rows = Count("host_nobs"),
            Groups = Counted("host_groups", "host_group_counts"),
            Description = options.Text("host_description"),
            Likelihood = double.IsNaN(likelihood.LogLikelihood) ? null : likelihood,
            RSquared = options.Numbers("host_r2", _ => true, "numbers") ?? [],
            Qic = Number("host_qic"),
            Intraclass = Number("host_icc"),
            Variances = Count("host_variances"),
            Rho = Number("host_rho") is { } rho ? (rhoName ?? throw OptionReader.Missing("host_rho_name"), rho) : null,
            Theta = Number("host_theta"),
            Coefficients = new(Count("host_coefficients"), options.Text("host_coefficient_source")),
            Vectors =
            [
                .. Counted("host_vectors", "host_vector_lengths")
                    .Select((vector, i) => (vector.Name, new TableSize(vector.Count, sources.ElementAtOrDefault(i)))),
            ],
            InferenceNote = options.Text("host_inference_note"),
            Notes = options.Texts("host_notes") ?? [],
        };
    }

    private static JsonObject ToJson(SummarySection section) =>
        new()
        {
            ["title"] = section.Title,
            ["table"] = section.Table?.Kind.ToString(),
            ["rows"] = section.Table?.Rows,
            ["more"] = section.Table?.More,
            ["lines"] = new JsonArray([
                .. section.Lines.Select(line => new JsonObject { ["text"] = line.Text, ["value"] = line.Value }),
            ]),
            ["paragraphs"] = Result.List(section.Paragraphs),
        };
}
