using System.Numerics.Tensors;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Data.Designs;

/// <summary>Turns a table and a formula into a <see cref="Design"/>.</summary>
internal sealed class DesignBuilder(RowSelection data, HashSet<Expression> written, HostColumns host)
{
    private readonly List<string> warnings = [];
    private readonly Dictionary<Expression, FactorColumn?> factors = [];

    public static Design Build(Table table, DesignRequest request, Workers workers)
    {
        FormulaSyntax formula = FormulaParser.Parse(request.Formula);
        var further = new FurtherCandidates(request);

        HashSet<string> reserved =
        [
            .. formula
                .Offsets.Concat(formula.Random.SelectMany(RandomFormula.Groups).SelectMany(group => group))
                .Append(formula.Response)
                .SelectMany(variable => variable.Columns),
        ];
        reserved.UnionWith(new[] { request.Weights, request.Id, request.Folds, request.Subset }.OfType<string>());
        reserved.UnionWith(TermExpander.Written(formula.Fixed).OfType<Smooth>().SelectMany(smooth => smooth.Columns));
        reserved.UnionWith(request.Genotypes is { } file ? SampleMatching.Keys(table, file) : []);
        HashSet<Expression> written =
        [
            .. TermExpander
                .Written(formula.Fixed)
                .Concat(formula.Random.SelectMany(r => TermExpander.Written(r.Effects))),
        ];
        HashSet<string> named =
        [
            .. reserved,
            .. written.SelectMany(variable => variable.Columns),
            .. request.AlsoUsed.Append(request.Time).OfType<string>(),
        ];
        table = table.SpelledAs(named);
        string[] dot = [.. table.Names.Except(reserved).Except(further.Columns)];
        RandomFormula[] random = [.. formula.Random.SelectMany(term => RandomFormula.Expand(term, dot))];
        TermList terms = TermExpander.Expand(formula.Fixed, dot);
        if (terms.Terms.Exists(term => term.Contains(formula.Response)))
        {
            throw new InputException(
                $"The response '{formula.Response.Label}' is also on the right side of the formula."
            );
        }

        // A misspelt name after a minus would leave the real column in the model.
        IEnumerable<string> spelled = written.SelectMany(variable => variable.Columns);
        foreach (string name in further.WithoutVariants([.. spelled.Where(name => !table.Contains(name))]))
            _ = table[name];

        further.AddTo(terms, formula.Response);
        string[] used =
        [
            .. reserved
                .Union(request.AlsoUsed)
                .Union(request.Time is null ? [] : [request.Time])
                .Union(
                    terms
                        .Terms.Concat(random.SelectMany(term => term.Effects.Terms))
                        .SelectMany(term => term)
                        .SelectMany(variable => variable.Columns)
                ),
        ];
        Expression? weights = request.Weights is null ? null : new ColumnReference(request.Weights);
        Expression? trials = (formula.Response as Successes)?.Trials;
        if (trials is not null && !request.Binomial)
            throw new InputException("A response of successes and failures needs the family 'binomial'.");
        weights = weights is null || trials is null ? weights ?? trials : new Arithmetic(weights, '*', trials);
        var usable = new UsableRows(table, further.WithoutVariants(used), request.Subset, weights, workers);
        (RowSelection data, string[] notes) = further.Genotypes?.AddTo(usable.Data, workers) ?? (usable.Data, []);

        var builder = new DesignBuilder(data, written, request.Host);
        if (!request.Binomial)
            builder.CheckText(formula.Response);
        RandomDesign[] randomDesigns =
        [
            .. random.GroupBy(term => term.GroupKey).Select(same => builder.BuildRandom(same, request.SelectsSlopes)),
        ];
        Clusters? id = request.Id is null ? null : Grouping.Of([new ColumnReference(request.Id)], data);
        int subjects = (randomDesigns.FirstOrDefault()?.Clusters ?? id)?.Count ?? data.Count;
        TermCoding[] codings =
        [
            .. TermCoding.Choose(terms, data, builder.FactorOf, subjects).OrderBy(coding => coding.IsSmooth),
        ];
        Term[] grouped = further.Group(codings);
        int summaries = randomDesigns is [var only] ? only.Clusters.Count : 0;
        DesignMemory.Require(codings, grouped, data, workingCells: request.HoldsRows ? 2.0 * data.Count : summaries);
        string[] names = [.. codings.SelectMany(coding => coding.ColumnNames())];
        RequireDistinct(names);
        (ReadOnlyMemory<double> response, string[]? levels) = ReadResponse(formula.Response, data, request.Binomial);
        data.RequireFinite(response.Span, formula.Response.Label);
        double[] offset = SumOffsets(formula.Offsets, data);
        data.RequireFinite(offset, "offset");
        ColumnReference? timeTerm = request.Time is null ? null : new(request.Time);
        double[]? time = timeTerm?.Numbers(data).ToArray();
        data.RequireFinite(time, request.Time ?? "");
        return new Design
        {
            Data = data,
            Used = new UsedColumns(usable.Scans, usable.Incomplete, named, builder.warnings) { GenotypeNotes = notes },
            ZeroWeightRows = usable.ZeroWeightCount,
            ResponseName = formula.Response.Label,
            Response = response,
            ResponseLevels = levels,
            Trials = trials?.Numbers(data).ToArray(),
            OffsetTerms = [.. formula.Offsets],
            Offset = offset,
            Weights = weights?.Numbers(data).ToArray(),
            HasIntercept = terms.HasIntercept,
            Codings = codings,
            Terms = grouped,
            Names = names,
            Matrix = FixedMatrix.Of(codings, data),
            Random = randomDesigns,
            Id = id,
            TimeTerm = timeTerm,
            Time = time,
            Folds = request.Folds is null ? null : Grouping.Of([new ColumnReference(request.Folds)], data).Codes,
        };
    }

    public static double[] SumOffsets(IEnumerable<Expression> offsets, RowSelection data)
    {
        var sum = new double[data.Count];
        foreach (Expression offset in offsets)
            TensorPrimitives.Add(sum, offset.Numbers(data).Span, sum);
        return sum;
    }

    private static (ReadOnlyMemory<double> Values, string[]? Levels) ReadResponse(
        Expression response,
        RowSelection data,
        bool binomial
    )
    {
        if (response.Evaluate(data) is not FactorColumn categories)
            return (response.Numbers(data), null);
        if (!binomial)
        {
            throw new InputException(
                $"'{response.Label}' must be numeric, but it holds text or categories. "
                    + "Two categories need a model with the 'family' 'binomial'."
            );
        }
        FactorColumn used = categories.DistinctLevels();
        return used.Levels.Length <= 2
            ? (Array.ConvertAll(used.Codes, code => (double)code), used.Levels)
            : throw new InputException(
                "A binomial response needs two categories, "
                    + $"but '{response.Label}' has {InputException.List(used.Levels)}."
            );
    }

    private static void RequireDistinct(string[] names)
    {
        var seen = new HashSet<string>(names.Length);
        if (Array.Find(names, name => !seen.Add(name)) is { } repeated)
            throw new InputException($"Two columns of the design would both be named '{repeated}'. Rename one.");
    }

    private void CheckText(Expression variable)
    {
        if (
            variable is ColumnReference { Name: var name }
            && host.Text.Contains(name)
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
        if (
            variable is ColumnReference column
                ? data.IsNumeric(column.Name)
                : variable is not Call { Function: "factor" }
        )
        {
            return null;
        }
        CheckText(variable);
        FactorColumn factor = variable.Categories(data).DistinctLevels();
        if (!written.Contains(variable) && factor.Levels.Length > Math.Max(10, 0.8 * data.Count))
        {
            throw new InputException(
                $"Column '{variable.Label}' is text with {factor.Levels.Length} different values in "
                    + $"{data.Count} rows. Leave it out with '- {variable.Source}', or convert it to numbers."
            );
        }
        return factors[variable] = factor;
    }

    private RandomDesign BuildRandom(IEnumerable<RandomFormula> terms, bool selectsSlopes)
    {
        Clusters groups = Grouping.Of(terms.First().Group, data);
        if (groups.Count < 2)
        {
            throw new InputException(
                $"The grouping factor '{groups.Name}' has only one group. A random effect needs at least two."
            );
        }

        List<TermCoding> codings = [];
        List<Term> blocks = [];
        foreach (RandomFormula term in terms)
        {
            List<TermCoding> block = TermCoding.Choose(term.Effects, data, FactorOf, groups.Count);
            if (block.Count == 0)
                throw new InputException($"A random term of '{groups.Name}' has no effect in it.");
            int width = (int)block.Sum(coding => coding.Width);
            blocks.AddRange(term.Blocks(groups.Name, blocks.Count == 0 ? 0 : blocks[^1].End, width));
            codings.AddRange(block);
        }
        RandomDesign.RequireSize(groups, blocks, selectsSlopes);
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
