using System.Numerics.Tensors;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Designs;

/// <summary>Turns a table and a formula into a <see cref="Design"/>.</summary>
internal static class DesignBuilder
{
    public static Design Build(Table table, DesignRequest request, Workers workers)
    {
        var terms = ModelTerms.Trained(table, request);
        (FormulaSyntax formula, FurtherCandidates further) = (terms.Formula, terms.Further);
        string[] used = further.WithoutVariants(terms.Used);
        var usable = new UsableRows(terms.Table, used, terms.MissingRule, request.Subset, terms.Weights, workers);
        (RowSelection data, string[] notes) = further.Genotypes?.AddTo(usable.Data, workers) ?? (usable.Data, []);
        formula.RequireReferences(data);

        List<string> warnings = [];
        var factors = new FactorReader(data, terms.Written, request, warnings);
        if (!request.Binomial && !request.IsOrdered)
            factors.CheckText(formula.Response);
        RandomDesign[] randomDesigns =
        [
            .. terms
                .Random.GroupBy(term => term.GroupKey)
                .Select(shared => RandomDesignBuilder.Build(shared, data, factors, request)),
        ];
        Clusters? id = request.Id is null ? null : Grouping.Of([new ColumnReference(request.Id)], data);
        int subjects = request.Whole?.Subjects ?? (randomDesigns.FirstOrDefault()?.Clusters ?? id)?.Count ?? data.Count;

        TermCoding[] codings =
        [
            .. TermCoding.Choose(terms.Fixed, data, factors.FactorOf, subjects).OrderBy(coding => coding.IsSmooth),
        ];
        Term[] grouped = further.Group(codings);
        int summaries = randomDesigns is [var only] ? only.Clusters.Count : 0;
        double rows = request.HoldsRows ? 2.0 * data.Count : 0;
        DesignMemory.Require(codings, grouped, data, workingCells: (rows, Math.Max(rows, summaries)));
        string[] names = [.. codings.SelectMany(coding => coding.ColumnNames())];
        RequireDistinct(names);

        var response = ResponseColumn.Read(formula.Response, data, request, warnings);
        data.RequireFinite(response.Values.Span, formula.Response.Label);
        double[] offset = SumOffsets(formula.Offsets, data);
        data.RequireFinite(offset, "offset");
        ColumnReference? timeTerm = request.Time is null ? null : new(request.Time);
        (double[]? time, Grouping? visits) = timeTerm is null ? (null, null) : ReadTimes(timeTerm, data, request);
        FollowUp? followUp = formula.Response is SurvivalTime times ? FollowUp.Read(times, formula.Strata, data) : null;

        var design = new Design
        {
            Data = data,
            Used = new(usable.Scans, usable.Incomplete, terms.Named, warnings) { GenotypeNotes = notes },
            ZeroWeightRows = usable.ZeroWeightCount,
            ResponseName = formula.Response.Label,
            Response = response.Values,
            ResponseLevels = response.Levels,
            Categories = response.Categories,
            Censoring = response.Censoring,
            FollowUp = followUp,
            Trials = terms.Trials?.Numbers(data).ToArray(),
            OffsetTerms = [.. formula.Offsets],
            Offset = offset,
            Weights = terms.Weights?.Numbers(data).ToArray(),
            HasIntercept = terms.Fixed.HasIntercept,
            Codings = codings,
            Terms = grouped,
            Names = names,
            Matrix = FixedMatrix.Of(codings, data),
            Random = RelatedFactors.Attach(randomDesigns, request.Relatedness, workers),
            Smooths = [.. codings.Where(PenalizedSmooth.Is).Select(line => PenalizedSmooth.Of(line, data))],
            Id = id ?? (randomDesigns is [] && request.Folds is null ? followUp?.MatchedSets : null),
            TimeTerm = timeTerm,
            Time = time,
            Visits = visits,
            Folds = request.Folds is null ? null : Grouping.Of([new ColumnReference(request.Folds)], data).Codes,
        };
        CheckIntercept(design);
        var sides = new SideDesignBuilder(design, terms, factors, subjects);
        return design with
        {
            Zeros = request.Zeros is { } zeros ? sides.OfZeros(zeros) : null,
            Variance = request.Variance is { } variance ? sides.OfVariance(variance) : null,
        };
    }

    public static double[] SumOffsets(IEnumerable<Expression> offsets, RowSelection data)
    {
        var sum = new double[data.Count];
        foreach (Expression offset in offsets)
            TensorPrimitives.Add(sum, offset.Numbers(data).Span, sum);
        return sum;
    }

    private static (double[] Times, Grouping? Visits) ReadTimes(
        ColumnReference time,
        RowSelection data,
        DesignRequest request
    )
    {
        if (time.IsFactor(data) ? request.TakesVisits.OfText : request.TakesVisits.OfNumbers)
        {
            Clusters visits = Grouping.Of([time], data);
            return (Array.ConvertAll(visits.Codes, code => (double)code), visits.Groups);
        }
        double[] times = time.Numbers(data).ToArray();
        data.RequireFinite(times, time.Name);
        return (times, null);
    }

    private static void CheckIntercept(Design design)
    {
        if (design is { ReplacesIntercept: true, HasIntercept: false })
        {
            string standIn = design.Categories is not null ? "thresholds take" : "baseline hazard takes";
            throw new InputException($"The {standIn} the intercept's place, so the formula must not remove it.");
        }
        if (design is { Smooths: [var smooth, ..] } and ({ HasIntercept: false } or { ReplacesIntercept: true }))
        {
            throw new InputException(
                $"The penalized {smooth.Line.Label} needs an intercept, which ordered categories, survival times and a "
                    + "formula with 0 or -1 lack. Give it knots instead."
            );
        }
    }

    private static void RequireDistinct(string[] names)
    {
        var seen = new HashSet<string>(names.Length);
        if (Array.Find(names, name => !seen.Add(name)) is { } repeated)
            throw new InputException($"Two columns of the design would both be named '{repeated}'. Rename one.");
    }
}
