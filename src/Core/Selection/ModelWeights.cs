using MixedLasso.Fitted;

namespace MixedLasso.Selection;

/// <summary>The distinct sets that were scored, best first, with the weights of Burnham and Anderson (2002).</summary>
internal sealed class ModelWeights
{
    private readonly IPathModel model;
    private readonly double[] deltas;

    public ModelWeights(TunedPath tuned)
    {
        model = tuned.Model;
        Candidate reported = tuned.Improved ?? tuned.Scored[tuned.Chosen];
        IEnumerable<Candidate> others = tuned.Scored.Concat(tuned.Search.Sets).OrderBy(set => set.Score);
        Sets =
        [
            .. others
                .Prepend(reported)
                .Where(set => double.IsFinite(set.Score))
                .DistinctBy(set => set.Fit.Support, Estimate.SameSupport),
        ];
        double least = Sets.Min(set => set.Score);
        deltas = Array.ConvertAll(Sets, set => set.Score - least);
        double total = deltas.Sum(delta => Math.Exp(-delta / 2));
        Weights = Array.ConvertAll(deltas, delta => Math.Exp(-delta / 2) / total);
    }

    public Candidate[] Sets { get; }

    public double[] Weights { get; }

    public TermTable Table() =>
        new(
            "models",
            [.. Sets.Select(set => set.Fit.Support.Where(model.Weights.IsCandidate).Select(model.NameOf).ToArray())],
            [
                ("df", Array.ConvertAll(Sets, set => set.Fit.Degrees)),
                ("loglik", Array.ConvertAll(Sets, set => set.Fit.LogLikelihood)),
                ("criterion", Array.ConvertAll(Sets, set => set.Score)),
                ("delta", deltas),
                ("weight", Weights),
            ]
        );

    /// <summary>Each candidate's summed weight. It is shown in a summary if it has a title.</summary>
    public NamedVector Importance(string? title)
    {
        var sums = new double[model.Weights.Values.Length];
        foreach ((Candidate set, double weight) in Sets.Zip(Weights))
            Array.ForEach(set.Fit.Support, term => sums[term] += weight);
        int[] terms = [.. Enumerable.Range(0, sums.Length).Where(model.Weights.IsCandidate)];
        return new(
            "importance",
            title,
            Array.ConvertAll(terms, model.NameOf),
            Array.ConvertAll(terms, term => Math.Min(1, sums[term]))
        );
    }
}
