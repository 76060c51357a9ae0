namespace MixedLasso.Data.Formulas;

/// <summary>
/// Expanded terms in R's order: main effects, then each order of interaction. A term lists its variables.
/// </summary>
internal sealed record TermList(bool HasIntercept, List<Expression[]> Terms);

/// <summary>Applies the term algebra of R's formulas: + - : * / ^ and the dot.</summary>
internal sealed class TermExpander
{
    private readonly IReadOnlyList<string>? dotColumns;

    // Numbered by first appearance, which is the order of the variables inside an interaction.
    private readonly OrderedDictionary<Expression, int> variables = [];
    private bool intercept = true;
    private long productsFormed;

    private TermExpander(IReadOnlyList<string>? dotColumns) => this.dotColumns = dotColumns;

    /// <param name="syntax">The terms as written.</param>
    /// <param name="dotColumns">What the dot stands for, or null where it is not allowed.</param>
    public static TermList Expand(TermSyntax syntax, IReadOnlyList<string>? dotColumns = null)
    {
        var expander = new TermExpander(dotColumns);
        List<Expression[]> terms =
        [
            .. expander
                .Terms(syntax, adding: true)
                .Items.OrderBy(term => term.Length)
                .Select(term => Array.ConvertAll(term, id => expander.variables.GetAt(id).Key)),
        ];
        return new TermList(expander.intercept, terms);
    }

    /// <summary>The variables that are written out, as opposed to swept in by the dot.</summary>
    public static IEnumerable<Expression> Written(TermSyntax syntax) =>
        syntax switch
        {
            VariableSyntax variable => [variable.Variable],
            PowerSyntax power => Written(power.Terms),
            ChainSyntax chain => chain.Links.SelectMany(link => Written(link.Operand)),
            _ => [],
        };

    private TermSet Terms(TermSyntax syntax, bool adding)
    {
        var terms = new TermSet();
        switch (syntax)
        {
            case VariableSyntax variable:
                terms.Add([Number(variable.Variable)]);
                break;
            case InterceptSyntax constant:
                intercept = constant.Present == adding;
                break;
            case DotSyntax:
                foreach (
                    string name in dotColumns
                        ?? throw new InputException("The dot in a random term stands for no column.")
                )
                {
                    terms.Add([Number(new ColumnReference(name))]);
                }
                break;
            case PowerSyntax power:
                TermSet single = terms = Terms(power.Terms, adding);
                for (int order = 1; order < Math.Min(power.Order, single.Items.Count); order++)
                    terms = Product(single.Items, terms.Items);
                break;
            case ChainSyntax chain:
                foreach ((char symbol, TermSyntax operand) in chain.Links)
                    terms = Combine(terms, symbol, Terms(operand, adding != (symbol == '-')));
                break;
        }
        return terms;
    }

    private TermSet Combine(TermSet left, char symbol, TermSet right)
    {
        switch (symbol)
        {
            case ':':
                return Product(left.Items, right.Items);
            case '*':
                TermSet interactions = Product(left.Items, right.Items);
                return left.AddAll(right).AddAll(interactions);
            case '/':
                return left.AddAll(
                    Product(
                        [
                            [.. left.Items.SelectMany(term => term).Distinct()],
                        ],
                        right.Items
                    )
                );
            case '-':
                return left.RemoveAll(right);
            default:
                return left.AddAll(right);
        }
    }

    private TermSet Product(List<int[]> left, List<int[]> right)
    {
        productsFormed += (long)left.Count * right.Count;
        if (productsFormed > 2L * Limits.Columns)
            throw new InputException($"The formula expands to more than {Limits.Columns:N0} terms.");
        var product = new TermSet();
        foreach (int[] first in left)
        {
            foreach (int[] second in right)
                product.Add([.. first.Union(second).Order()]);
        }
        return product;
    }

    private int Number(Expression variable)
    {
        variables.TryAdd(variable, variables.Count);
        return variables[variable];
    }

    /// <summary>Distinct terms in order of arrival. A term is its ascending variable numbers.</summary>
    private sealed class TermSet : IEqualityComparer<int[]>
    {
        private readonly HashSet<int[]> members;

        public TermSet() => members = new HashSet<int[]>(this);

        public List<int[]> Items { get; } = [];

        public void Add(int[] term)
        {
            if (members.Add(term))
                Items.Add(term);
        }

        public TermSet AddAll(TermSet other)
        {
            other.Items.ForEach(Add);
            return this;
        }

        public TermSet RemoveAll(TermSet other)
        {
            Items.RemoveAll(other.members.Contains);
            members.ExceptWith(other.Items);
            return this;
        }

        public bool Equals(int[]? x, int[]? y) => x.AsSpan().SequenceEqual(y);

        public int GetHashCode(int[] obj) => obj.Aggregate(0, HashCode.Combine);
    }
}
