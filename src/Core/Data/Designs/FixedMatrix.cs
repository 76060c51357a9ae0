using MixedLasso.Data.Formulas;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>Makes the matrix of some terms, with each column in the most compact form that it has.</summary>
internal static class FixedMatrix
{
    // Fewer indicators than this are as fast in doubles. R's coding has the same bound.
    private const int FewestIndicators = 10;

    public static IDesignMatrix Of(IEnumerable<TermCoding> codings, RowSelection data)
    {
        // The columns of one kind make one matrix, except that each factor makes its own.
        OrderedDictionary<object, List<Column>> kinds = [];
        List<(int Part, int Index)> places = [];
        foreach (Column column in codings.SelectMany(coding => ColumnsOf(coding, data)))
        {
            object kind = column is IndicatorColumn indicator ? indicator.Factor.Codes : column.GetType();
            if (!kinds.TryGetValue(kind, out List<Column>? alike, out int part))
                kinds.TryAdd(kind, alike = [], out part);
            places.Add((part, alike.Count));
            alike.Add(column);
        }
        IDesignMatrix[] parts = [.. kinds.Values.Select(columns => MatrixOf(columns, data))];
        return parts switch
        {
            [] => new DenseMatrix([], data.Count),
            [var only] => only,
            _ => new JoinedMatrix(parts, [.. places]),
        };
    }

    /// <summary>The table's column, if the term is that column as it is.</summary>
    public static Column? PlainColumn(TermCoding coding, Table table) =>
        coding.Variables is [{ Levels: null, Expression: ColumnReference { Name: var name } }] ? table[name] : null;

    /// <summary>Whether a term is a factor that is kept as its codes.</summary>
    public static bool KeepsCodes(TermCoding coding) =>
        coding.Variables is [{ Levels: not null, Width: >= FewestIndicators }];

    // Doubles hold only the rows in use, and a stored column has all of the table's.
    private static IEnumerable<Column> ColumnsOf(TermCoding coding, RowSelection data)
    {
        if (PlainColumn(coding, data.Table) is StoredColumn stored)
            return [stored];
        if (!KeepsCodes(coding))
            return coding.Columns(data).Select(values => new NumericColumn(values));
        VariableCoding variable = coding.Variables[0];
        var factor = new FactorColumn(new int[data.Table.Rows], variable.Levels!);
        foreach ((int row, int code) in data.Rows.Zip(variable.KnownCodes(data)))
            factor.Codes[row] = code;
        return Enumerable
            .Range(factor.Levels.Length - variable.Width, variable.Width)
            .Select(level => new IndicatorColumn(factor, level));
    }

    private static IDesignMatrix MatrixOf(List<Column> columns, RowSelection data)
    {
        switch (columns[0])
        {
            case SparseColumn:
                return new SparseMatrix([.. columns.Cast<SparseColumn>()], data.Rows);
            case VariantColumn:
                return VariantColumn.MatrixOf([.. columns.Cast<VariantColumn>()], data.Rows);
            case ByteColumn:
                IDesignMatrix whole = new ByteMatrix([.. columns.Cast<ByteColumn>()], data.Table.Rows);
                return data.Count == whole.Rows ? whole : whole.ViewRows(data.Rows);
            case IndicatorColumn { Factor: var factor }:
                int[] levels = [.. columns.Cast<IndicatorColumn>().Select(column => column.Level)];
                int[] codes = RowSelection.Gather<int>(factor.Codes, data.Rows);
                return new IndicatorMatrix(codes, factor.Levels.Length, levels);
            default:
                return new DenseMatrix([.. columns.Cast<NumericColumn>().Select(column => column.Values)], data.Count);
        }
    }
}
