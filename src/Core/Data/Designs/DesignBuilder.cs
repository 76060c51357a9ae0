using System.Numerics.Tensors;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Data.Designs;

/// <summary>Turns a table and a formula into a <see cref="Design"/>.</summary>
internal sealed class DesignBuilder(RowSelection data, HashSet<Expression> written, DesignRequest request)
{
    private readonly List<string> warnings = [];
    private readonly Dictionary<Expression, FactorColumn?> factors = [];

    public static Design Build(Table table, DesignRequest request, Workers workers)
    {
        var terms = ModelTerms.Trained(table, request);
        (FormulaSyntax formula, FurtherCandidates further) = (terms.Formula, terms.Further);
        string[] used = further.WithoutVariants(terms.Used);
        var usable = new UsableRows(terms.Table, used, terms.MissingRule, request.Subset, terms.Weights, workers);
        (RowSelection data, string[] notes) = further.Genotypes?.AddTo(usable.Data, workers) ?? (usable.Data, []);

        foreach (Categorical factor in formula.Parts.OfType<Categorical>())
            factor.RequireReference(data);

        var builder = new DesignBuilder(data, terms.Written, request);
        if (!request.Binomial && !request.IsOrdered)
            builder.CheckText(formula.Response);
        RandomDesign[] randomDesigns =
        [
            .. terms.Random.GroupBy(term => term.GroupKey).Select(builder.BuildRandom),
        ];
        Clusters? id = request.Id is null ? null : Grouping.Of([new ColumnReference(request.Id)], data);
        int subjects = request.Whole?.Subjects ?? (randomDesigns.FirstOrDefault()?.Clusters ?? id)?.Count ?? data.Count;
        TermCoding[] codings =
        [
            .. TermCoding.Choose(terms.Fixed, data, builder.FactorOf, subjects).OrderBy(coding => coding.IsSmooth),
        ];
        Term[] grouped = further.Group(codings);
        int summaries = randomDesigns is [var only] ? only.Clusters.Count : 0;
        double rows = request.HoldsRows ? 2.0 * data.Count : 0;
        DesignMemory.Require(codings, grouped, data, workingCells: (rows, Math.Max(rows, summaries)));
        string[] names = [.. codings.SelectMany(coding => coding.ColumnNames())];
        RequireDistinct(names);
        var read = ResponseColumn.Read(formula.Response, data, request, builder.warnings);
        ReadOnlyMemory<double> response = read.Values;
        data.RequireFinite(response.Span, formula.Response.Label);
        double[] offset = SumOffsets(formula.Offsets, data);
        data.RequireFinite(offset, "offset");
        ColumnReference? timeTerm = request.Time is null ? null : new(request.Time);
        bool hasVisits = timeTerm?.IsFactor(data) is bool isText
            && (isText ? request.TakesVisits.OfText : request.TakesVisits.OfNumbers);
        Clusters? visits = hasVisits ? Grouping.Of([timeTerm!], data) : null;
        double[]? time = visits?.Codes.Select(code => (double)code).ToArray() ?? timeTerm?.Numbers(data).ToArray();
        data.RequireFinite(time, request.Time ?? "");
        FollowUp? followUp = formula.Response is SurvivalTime times ? FollowUp.Read(times, formula.Strata, data) : null;
        var design = new Design
        {
            Data = data,
            Used = new(usable.Scans, usable.Incomplete, terms.Named, builder.warnings) { GenotypeNotes = notes },
            ZeroWeightRows = usable.ZeroWeightCount,
            ResponseName = formula.Response.Label,
            Response = response,
            ResponseLevels = read.Levels,
            Categories = read.Categories,
            Censoring = read.Censoring,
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
            Visits = visits?.Groups,
            Folds = request.Folds is null ? null : Grouping.Of([new ColumnReference(request.Folds)], data).Codes,
        };
        if (design is { ReplacesIntercept: true, HasIntercept: false })
        {
            string standIn = request.IsOrdered ? "thresholds take" : "baseline hazard takes";
            throw new InputException($"The {standIn} the intercept's place, so the formula must not remove it.");
        }
        if (design is { Smooths: [var smooth, ..] } and ({ HasIntercept: false } or { ReplacesIntercept: true }))
        {
            throw new InputException(
                $"The penalized {smooth.Line.Label} needs an intercept, which ordered categories, survival times and a "
                    + "formula with 0 or -1 lack. Give it knots instead."
            );
        }
        Design SideOf(SideFormula side) => builder.BuildSide(side, design, terms, subjects);
        return design with
        {
            Zeros = request.Zeros is { } zeros ? new(zeros.Model, SideOf(RequireZeros(zeros, design))) : null,
            Variance = request.Variance is { } variance ? OfUnequalVariances(SideOf(variance)) : null,
        };
    }

    public static double[] SumOffsets(IEnumerable<Expression> offsets, RowSelection data)
    {
        var sum = new double[data.Count];
        foreach (Expression offset in offsets)
            TensorPrimitives.Add(sum, offset.Numbers(data).Span, sum);
        return sum;
    }

    private static void RequireDistinct(string[] names)
    {
        var seen = new HashSet<string>(names.Length);
        if (Array.Find(names, name => !seen.Add(name)) is { } repeated)
            throw new InputException($"Two columns of the design would both be named '{repeated}'. Rename one.");
    }

    private static ZeroRequest RequireZeros(ZeroRequest zeros, Design mean) =>
        mean.Response.Span.Contains(0)
            ? zeros
            : throw new InputException($"'{mean.ResponseName}' is never 0, so '{zeros.Option}' has nothing to fit.");

    private static Design? OfUnequalVariances(Design variance) =>
        variance is not { HasIntercept: true, OffsetTerms: [] }
            ? throw new InputException(
                "'variance' must keep its intercept, and takes no offset. For a known part, give 'weights'."
            )
        : variance.Names.Length > 1 ? variance
        : null;

    private void CheckText(Expression variable)
    {
        if (
            variable.Bare() is ColumnReference { Name: var name }
            && request.Host.Text.Contains(name)
            && data.Table[name] is FactorColumn text
            && UndeclaredText.Check(variable.Label, text) is { } warning
        )
        {
            warnings.Add(warning);
        }
    }

    private FactorColumn? FactorOf(Expression variable)
    {
        if (factors.TryGetValue(variable, out FactorColumn? known))
            return known;
        if (!variable.IsFactor(data))
            return null;
        if (variable.IsCondition)
            return factors[variable] = ConditionOf(variable);
        CheckText(variable);
        FactorColumn factor = variable.Categories(data).DistinctLevels();
        int rows = request.Whole?.Rows ?? data.Count;
        if (!written.Contains(variable) && factor.Levels.Length > Math.Max(10, 0.8 * rows))
        {
            throw new InputException(
                $"Column '{variable.Label}' is text with {factor.Levels.Length} different values in "
                    + $"{rows} rows. Leave it out with '- {variable.Source}', or convert it to numbers."
            );
        }
        return factors[variable] = factor;
    }

    // As in R, it has both levels even if only one occurs.
    private FactorColumn ConditionOf(Expression variable)
    {
        FactorColumn truths = variable.Categories(data);
        if (truths.WithoutUnusedLevels().Levels is [var only])
            warnings.Add($"{variable.Label} is {only} in every row of the fit. Check the values that it compares.");
        return truths;
    }

    private Design BuildSide(SideFormula side, Design mean, ModelTerms meanTerms, int subjects)
    {
        Design plain = mean with { Random = [], OffsetTerms = [], Offset = new double[data.Count] };
        string smoothRefusal = $"'{side.Option}' takes no penalized smooth. Write out its terms, with a plain s().";
        if (side.RepeatsMean)
            return mean.Smooths is [] ? plain : throw new InputException(smoothRefusal);
        if (meanTerms.Formula.Response.Columns.Distinct().ToArray() is [var response] && side.Columns.Contains(response))
        {
            throw new InputException(
                $"'{side.Option}' must not depend on the response '{response}'. Use the columns that predict it."
            );
        }
        var own = new DesignRequest(meanTerms.Formula.Response.Source + side.Formula);
        var terms = ModelTerms.Trained(meanTerms.Table, own);
        if (terms.Random.Length > 0)
            throw new InputException($"'{side.Option}' takes no random effect. For a value by group, write ~ group.");
        if (terms.Variables.Except(terms.Written).Any())
            throw new InputException($"In '{side.Option}' a dot must stand alone, for the formula's fixed terms.");
        foreach (Categorical factor in terms.Formula.Parts.OfType<Categorical>())
            factor.RequireReference(data);
        written.UnionWith(terms.Written);
        TermCoding[] codings = [.. TermCoding.Choose(terms.Fixed, data, FactorOf, subjects)];
        if (codings.Any(PenalizedSmooth.Is))
            throw new InputException(smoothRefusal);
        if (codings.Length == 0)
            throw new InputException($"'{side.Option}' has no terms. Leave it out, or give ~ 1 for an intercept.");
        double[] offset = SumOffsets(terms.Formula.Offsets, data);
        data.RequireFinite(offset, "offset");
        return plain with
        {
            OffsetTerms = [.. terms.Formula.Offsets],
            Offset = offset,
            HasIntercept = terms.Fixed.HasIntercept,
            Codings = codings,
            Smooths = [],
            Terms = terms.Further.Group(codings),
            Names = [.. codings.SelectMany(coding => coding.ColumnNames())],
            Matrix = FixedMatrix.Of(codings, data),
        };
    }

    private RandomDesign BuildRandom(IEnumerable<RandomFormula> terms)
    {
        Clusters groups = Grouping.Of(terms.First().Group, data);
        if (groups.Count < 2)
        {
            throw new InputException(
                $"The grouping factor '{groups.Name}' has only one group. A random effect needs at least two."
            );
        }

        int subjects = request.Whole?.Subjects ?? groups.Count;
        List<TermCoding> codings = [];
        List<Term> blocks = [];
        foreach (RandomFormula term in terms)
        {
            List<TermCoding> block = TermCoding.Choose(term.Effects, data, FactorOf, subjects);
            if (block.Count == 0)
                throw new InputException($"A random term of '{groups.Name}' has no effect in it.");
            int width = (int)block.Sum(coding => coding.Width);
            blocks.AddRange(term.Blocks(groups.Name, blocks.Count == 0 ? 0 : blocks[^1].End, width));
            codings.AddRange(block);
        }
        RandomDesign.RequireSize(groups, blocks, request.SelectsSlopes);
        double built = codings.Sum(term => FixedMatrix.PlainColumn(term, data.Table) is NumericColumn ? 0 : term.Width);
        Limits.RequireMemory(2 * built * data.Count, $"The random design of '{groups.Name}'");

        string[] names = [.. codings.SelectMany(coding => coding.ColumnNames())];
        ReadOnlyMemory<double>[] columns = [.. codings.SelectMany(coding => coding.Columns(data))];
        foreach ((int position, string name) in names.Index())
        {
            data.RequireFinite(columns[position].Span, name);
            if (Array.IndexOf(names, name) < position)
            {
                throw new InputException(
                    $"The random effect '{name}' is given twice for '{groups.Name}'. "
                        + "Write (0 + x | g) for a slope alone."
                );
            }
        }
        return new RandomDesign(groups, [.. codings], names, columns, [.. blocks]);
    }
}
