using MixedLasso.Data.Matrices;

namespace MixedLasso.Data.Designs;

/// <summary>One of a model's linear predictors, and where it lies in the stacked problem.</summary>
internal sealed record ModelPart(
    Design Design,
    StandardizedColumns Columns,
    int FirstRow,
    int FirstColumn,
    int FirstTerm
)
{
    /// <summary>Where its own are, among some ascending columns of the stack.</summary>
    public Range Among(int[] columns)
    {
        int PositionOf(int column) => Array.BinarySearch(columns, column) is var found && found < 0 ? ~found : found;
        return PositionOf(FirstColumn)..PositionOf(FirstColumn + Design.Matrix.Columns);
    }

    /// <summary>Those columns, as its design numbers them.</summary>
    public int[] Own(int[] columns) => Array.ConvertAll(columns[Among(columns)], column => column - FirstColumn);
}

/// <summary>
/// The designs of several linear predictors as one that is block diagonal, so that one solver fits them all. The first
/// is the mean's. Several are copied, and one alone is not.
/// </summary>
internal sealed class StackedDesign
{
    public StackedDesign(params (Design Design, StandardizedColumns Columns)[] parts)
    {
        Design[] designs = Array.ConvertAll(parts, part => part.Design);
        Parts =
        [
            .. parts.Select((part, k) =>
                new ModelPart(
                    part.Design,
                    part.Columns,
                    designs[..k].Sum(earlier => earlier.Rows),
                    designs[..k].Sum(earlier => earlier.Matrix.Columns),
                    designs[..k].Sum(earlier => earlier.Terms.Length)
                )
            ),
        ];
        Rows = designs.Sum(design => design.Rows);
        if (parts is [var only])
        {
            (Terms, Columns, Offset) = (only.Design.Terms, only.Columns.Columns, only.Design.Offset);
            return;
        }
        Terms =
        [
            .. Parts.SelectMany(part =>
                part.Design.Terms.Select(term => term with { Start = term.Start + part.FirstColumn })
            ),
        ];
        Offset = [.. designs.SelectMany(design => design.Offset)];
        Limits.RequireMemory(3.0 * Rows * designs.Sum(design => design.Matrix.Columns), "The formulas' designs");
        var stacked = new DenseMatrix(
            [.. Parts.SelectMany(part => part.Columns.Columns.Select(column => Padded(part, column)))],
            Rows
        );
        Columns = [.. Enumerable.Range(0, stacked.Columns).Select(j => new ScaledColumn(stacked, j, 0, 1))];
    }

    public ModelPart[] Parts { get; }

    public Term[] Terms { get; }

    public int Rows { get; }

    /// <summary>Standardized.</summary>
    public ScaledColumn[] Columns { get; }

    public double[] Offset { get; }

    public Hierarchy Hierarchy =>
        Parts is [var only]
            ? only.Design.Hierarchy
            : Hierarchy.Stacked(Parts.Select(part => (part.Design.Hierarchy, part.Design.Terms.Length)));

    public IEnumerable<string> AliasedTerms => Parts.SelectMany(part => part.Columns.AliasedTerms);

    /// <summary>A column's standard deviation, in the data's units.</summary>
    public double DeviationOf(int column)
    {
        ModelPart part = Parts.Last(earlier => earlier.FirstColumn <= column);
        return part.Columns.Deviations[column - part.FirstColumn];
    }

    /// <summary>Converts the standardized coefficients of some ascending columns in place.</summary>
    public void ToDataUnits(int[] columns, Span<double> coefficients)
    {
        foreach (ModelPart part in Parts)
            part.Columns.ToDataUnits(part.Own(columns), coefficients[part.Among(columns)]);
    }

    private double[] Padded(ModelPart part, ScaledColumn column)
    {
        var padded = new double[Rows];
        column.CopyTo(padded.AsSpan(part.FirstRow, part.Design.Rows));
        return padded;
    }
}
