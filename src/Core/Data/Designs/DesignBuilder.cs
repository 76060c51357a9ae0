using System.Numerics.Tensors;
using MixedLasso.Data.Formulas;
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
        string[] further = request.Columns ?? [];
        if (request.ColumnTerms is { } labels && labels.Length != further.Length)
            throw new InputException("'column_terms' needs one name for each entry of 'columns'.");

        HashSet<string> reserved =
        [
            .. formula
                .Offsets.Concat(formula.Random.SelectMany(RandomFormula.Groups).SelectMany(group => group))
                .Append(formula.Response)
                .SelectMany(variable => variable.Columns),
        ];
        reserved.UnionWith(new[] { request.Weights, request.Id, request.Folds, request.Subset }.OfType<string>());
        reserved.UnionWith(TermExpander.Written(formula.Fixed).OfType<Smooth>().SelectMany(smooth => smooth.Columns));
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
        string[] dot = [.. table.Names.Except(reserved).Except(further)];
        RandomFormula[] random = [.. formula.Random.SelectMany(term => RandomFormula.Expand(term, dot))];
        TermList terms = TermExpander.Expand(formula.Fixed, dot);
        if (terms.Terms.Exists(term => term.Contains(formula.Response)))
        {
            throw new InputException(
                $"The response '{formula.Response.Label}' is also on the right side of the formula."
            );
        }

        // A misspelt name after a minus would leave the real column in the model.
        foreach (string name in written.SelectMany(variable => variable.Columns).Where(name => !table.Contains(name)))
            _ = table[name];

        Dictionary<Expression, string> furtherTerms = [];
        HashSet<Expression> mainEffects =
            further.Length == 0 ? [] : [.. terms.Terms.Where(t => t.Length == 1).Select(t => t[0])];
        foreach ((int position, string name) in further.Index())
        {
            var variable = new ColumnReference(name);
            if (variable == formula.Response)
                throw new InputException($"The response '{name}' is also among the candidates.");
            if (
                !mainEffects.Contains(variable) && furtherTerms.TryAdd(variable, request.ColumnTerms?[position] ?? name)
            )
            {
                terms.Terms.Add([variable]);
            }
        }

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
        RowSelection offered = Offered(table, request.Subset);
        ColumnScan[] scans = ColumnScan.Of(table, used, workers);
        RowSelection complete = offered.Complete(scans, workers);
        int[] incomplete = complete.Count == offered.Count ? [] : Array.FindAll(offered.Rows, row =>
            Array.BinarySearch(complete.Rows, row) < 0
        );
        Expression? weights = request.Weights is null ? null : new ColumnReference(request.Weights);
        Expression? trials = (formula.Response as Successes)?.Trials;
        if (trials is not null && !request.Binomial)
            throw new InputException("A response of successes and failures needs the family 'binomial'.");
        weights = weights is null || trials is null ? weights ?? trials : new Arithmetic(weights, '*', trials);
        RowSelection data = weights is null ? complete : WithPositiveWeight(complete, weights);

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
            Used = new UsedColumns(scans, incomplete, named, builder.warnings),
            ZeroWeightRows = complete.Count - data.Count,
            ResponseName = formula.Response.Label,
            Response = response,
            ResponseLevels = levels,
            Trials = trials?.Numbers(data).ToArray(),
            OffsetTerms = [.. formula.Offsets],
            Offset = offset,
            Weights = weights?.Numbers(data).ToArray(),
            HasIntercept = terms.HasIntercept,
            Codings = codings,
            Terms = GroupColumns(codings, furtherTerms),
            Names = names,
            Matrix = new DenseMatrix([.. codings.SelectMany(coding => coding.Columns(data))], data.Count),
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

    private static RowSelection Offered(Table table, string? subset)
    {
        RowSelection all = table.Rows > 0 ? RowSelection.All(table) : throw new InputException("The data has no rows.");
        if (subset is null)
            return all;
        ReadOnlyMemory<double> flags = new ColumnReference(subset).Numbers(all);
        return all.Where(row => flags.Span[row] != 0) is { Count: > 0 } kept
            ? kept
            : throw new InputException("'subset' keeps no rows.");
    }

    private static RowSelection WithPositiveWeight(RowSelection data, Expression weight)
    {
        double[] weights = weight.Numbers(data).ToArray();
        data.RequireFinite(weights, weight.Label);
        if (Array.FindIndex(weights, weight => weight < 0) is int negative and >= 0)
            throw new InputException($"The weights must not be negative, but one is in {data.Describe(negative)}.");
        RowSelection positive = data.Where(position => weights[position] > 0);
        return positive.Count > 0 ? positive : throw new InputException("Every weight is zero.");
    }

    private static Term[] GroupColumns(TermCoding[] codings, Dictionary<Expression, string> furtherTerms)
    {
        var terms = new List<Term>();
        bool afterFurther = false;
        foreach (TermCoding coding in codings)
        {
            string? shared = coding.Variables is [var only] ? furtherTerms.GetValueOrDefault(only.Expression) : null;
            if (afterFurther && shared == terms[^1].Name)
                terms[^1] = terms[^1] with { Size = terms[^1].Size + (int)coding.Width };
            else
                terms.Add(new Term(shared ?? coding.Label, terms.Count == 0 ? 0 : terms[^1].End, (int)coding.Width));
            afterFurther = shared is not null;
        }
        return [.. terms];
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
