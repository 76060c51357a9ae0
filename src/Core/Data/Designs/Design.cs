using System.Numerics.Tensors;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Designs;

/// <summary>
/// A formula applied to the usable rows of a table, in the data's units. <see cref="Subset"/> must gather every field
/// that has a value for each row.
/// </summary>
internal sealed record Design
{
    public required RowSelection Data { get; init; }

    public required UsedColumns Used { get; init; }

    public int IncompleteRows => Totals?.IncompleteRows ?? Used.Incomplete.Length;

    public required int ZeroWeightRows { get; init; }

    public required string ResponseName { get; init; }

    public required ReadOnlyMemory<double> Response { get; init; }

    /// <summary>The two categories of a binary response that was not given as numbers.</summary>
    public required string[]? ResponseLevels { get; init; }

    /// <summary>Set for an ordered response.</summary>
    public ResponseCategories? Categories { get; init; }

    /// <summary>For each row: -1 if the value lies below the response, 1 if above, and otherwise 0.</summary>
    public double[]? Censoring { get; init; }

    public ZeroDesign? Zeros { get; init; }

    /// <summary>The terms of the log residual variance, over the same rows.</summary>
    public Design? Variance { get; init; }

    /// <summary>Set for survival times. The response is then 1 for an event, and 0 for censoring.</summary>
    public FollowUp? FollowUp { get; init; }

    /// <summary>Whether thresholds or a baseline hazard stand for the intercept, which is then not reported.</summary>
    public bool ReplacesIntercept => Categories is not null || FollowUp is not null;

    /// <summary>
    /// The number of trials, where the response was given as successes and failures. The weights include it.
    /// </summary>
    public required double[]? Trials { get; init; }

    public required Expression[] OffsetTerms { get; init; }

    public required double[] Offset { get; init; }

    /// <summary>Prior weights: a row's error variance is sigma^2 over its weight.</summary>
    public required double[]? Weights { get; init; }

    /// <summary>Whether the first column, which is then also the first term, is the intercept.</summary>
    public required bool HasIntercept { get; init; }

    /// <summary>Smooths come last, here and among the terms.</summary>
    public required TermCoding[] Codings { get; init; }

    public required Term[] Terms { get; init; }

    public required string[] Names { get; init; }

    public required IDesignMatrix Matrix { get; init; }

    public required RandomDesign[] Random { get; init; }

    /// <summary>The random part of each penalized smooth. Among the terms it is then a straight line.</summary>
    public PenalizedSmooth[] Smooths { get; init; } = [];

    /// <summary>The penalized smooths' labels. Unlike their random parts, a fit's design keeps them.</summary>
    public string[] PenalizedSmooths => [.. Codings.Where(PenalizedSmooth.Is).Select(coding => coding.Label)];

    /// <summary>Whether some random effects reach across the groups: those of relatives, or a smooth's.</summary>
    public bool HasSharedEffects => Smooths.Length > 0 || Array.Exists(Random, random => random.Relatives is not null);

    /// <summary>The groups that the option 'id' names, or a survival model's matched sets.</summary>
    public required Clusters? Id { get; init; }

    public required Expression? TimeTerm { get; init; }

    public required double[]? Time { get; init; }

    /// <summary>Set if each time is a position among these visits, from 0.</summary>
    public Grouping? Visits { get; init; }

    /// <summary>The user's own fold of each row, from 0.</summary>
    public required int[]? Folds { get; init; }

    public int Rows => Data.Count;

    /// <summary>Set if the rows only stand in for the data, which are partitioned.</summary>
    public RowTotals? Totals { get; init; }

    /// <summary>The rows, or those that they stand in for.</summary>
    public int Observations => Totals?.Rows ?? Rows;

    /// <summary>
    /// That of the criteria. For survival times it is the events (Volinsky and Raftery 2000), because a row can be cut
    /// into any number of others.
    /// </summary>
    public int SampleSize => FollowUp is null ? Observations : Response.Span.Count(1);

    /// <summary>Which sets of terms a selection may keep.</summary>
    public Hierarchy Hierarchy { get; init; } = Hierarchy.None;

    /// <summary>The grouping factor to make folds of, where it is not the outermost.</summary>
    public string? FoldUnits { get; init; }

    public SolverChoice Solver { get; init; } = new();

    /// <summary>The groups that rows are sorted by, or null when every row stands alone.</summary>
    public Clusters? Subjects =>
        Random.Length > 1 || !HasMatchingId
            ? Id ?? Random.MaxBy(random => random.Clusters.Count)!.Clusters
            : Random.FirstOrDefault()?.Clusters ?? Id;

    /// <summary>False if there is one grouping factor, and 'id' names other groups.</summary>
    public bool HasMatchingId =>
        Id is null || Random is not [{ Clusters: var groups }] || (Id.Count == groups.Count && Id.IsNestedIn(groups));

    public StandardizedColumns Standardize(Scaling scaling, RowWeights weights, Workers workers) =>
        new(Matrix, Names, Terms, HasIntercept, scaling, weights, Data, workers, Hierarchy);

    /// <summary>
    /// The response less its offset, on the scale of the linear models' penalties: with mean square 1, around its mean
    /// if there is an intercept.
    /// </summary>
    public ScaledColumn StandardizedResponse(RowWeights weights)
    {
        var values = new double[Rows];
        TensorPrimitives.Subtract(Response.Span, Offset, values);
        (double mean, double deviation) = weights.Moments(values, ResponseName, Data);
        if (deviation == 0)
        {
            string after = OffsetTerms.Length > 0 ? " after the offset" : "";
            throw new InputException($"The response '{ResponseName}' is constant{after}.");
        }
        return HasIntercept
            ? ScaledColumn.Of(values, mean, 1 / deviation)
            : ScaledColumn.Of(values, 0, 1 / double.Hypot(mean, deviation));
    }

    public int[] ColumnsOf(int[] terms) => Term.ColumnsOf(Terms, terms);

    public void RequireMatchingId()
    {
        if (!HasMatchingId)
        {
            throw new InputException(
                $"'id' must give the same groups as '{Random[0].Clusters.Name}', which has the random effects."
            );
        }
    }

    public void RequireReplication()
    {
        bool IsSingle(RandomDesign random) =>
            random.Clusters.Count == Observations && random.Relatives?.AreUnrelated != false;
        if (Array.Find(Random, IsSingle) is { } single)
        {
            throw new InputException(
                $"Every group of '{single.Clusters.Name}' has one row, so its variance cannot be told "
                    + "from the residual variance. Remove the random effect, or check the grouping column."
            );
        }
    }

    /// <summary>The offset plus some columns times their coefficients.</summary>
    public double[] LinearPredictor(int[] columns, double[] coefficients)
    {
        double[] linear = [.. Offset];
        for (int i = 0; i < columns.Length; i++)
            Matrix.AddScaled(columns[i], coefficients[i], linear);
        return linear;
    }

    /// <summary>The null model's: the same random effects, an intercept, and no offset.</summary>
    public Design InterceptOnly()
    {
        var intercept = new TermCoding([]);
        return this with
        {
            OffsetTerms = [],
            Offset = new double[Rows],
            HasIntercept = true,
            Codings = [intercept],
            Terms = [new(intercept.Label, 0, 1)],
            Names = intercept.ColumnNames(),
            Matrix = new DenseMatrix(intercept.Columns(Data), Rows),
            Smooths = [],
            Hierarchy = Hierarchy.None,
        };
    }

    /// <summary>Some rows. The matrix of fixed effects is not copied.</summary>
    public Design Subset(Func<int, bool> keep)
    {
        int[] positions = [.. Enumerable.Range(0, Rows).Where(keep)];
        double[] Gather(ReadOnlySpan<double> values) => RowSelection.Gather(values, positions);
        return this with
        {
            Data = Data.Where(keep),
            Response = Gather(Response.Span),
            Offset = Gather(Offset),
            Weights = Weights is null ? null : Gather(Weights),
            Trials = Trials is null ? null : Gather(Trials),
            Censoring = Censoring is null ? null : Gather(Censoring),
            Variance = Variance?.Subset(keep),
            FollowUp = FollowUp?.Subset(positions),
            Zeros = Zeros is null ? null : Zeros with { Design = Zeros.Design.Subset(keep) },
            Matrix = Matrix.ViewRows(positions),
            Random = Array.ConvertAll(Random, random => random.Subset(positions)),
            Smooths = Array.ConvertAll(Smooths, smooth => smooth.Subset(positions)),
            Id = Id?.Subset(positions),
            Time = Time is null ? null : Gather(Time),
            Folds = null,
        };
    }
}
