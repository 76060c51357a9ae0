using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>
/// The least memory that a fit of some terms takes, so that a hopeless one is refused before its columns are made.
/// </summary>
internal static class DesignMemory
{
    // A term enters whole, and the solver holds its cross-products and their factor in several versions.
    private const int SquareMatrices = 4;

    /// <param name="codings">In the order of the columns.</param>
    /// <param name="terms">Those columns, as they enter the model.</param>
    /// <param name="data">The rows.</param>
    /// <param name="workingCells">What the solver holds for each column of its working set, coded or not.</param>
    public static void Require(
        TermCoding[] codings,
        Term[] terms,
        RowSelection data,
        (double Coded, double Plain) workingCells
    )
    {
        var cells = new double[terms.Length];
        var isCoded = new bool[terms.Length];
        double copied = 0;
        for (int c = 0, term = 0, column = 0; c < codings.Length; column += (int)codings[c].Width, c++)
        {
            while (column >= terms[term].End)
                term++;
            Column? plain = FixedMatrix.PlainColumn(codings[c], data.Table);
            isCoded[term] = plain is IndicatorColumn || FixedMatrix.KeepsCodes(codings[c]);
            if (plain is null && !isCoded[term])
                cells[term] += codings[c].Width * data.Count;
            else if (plain is NumericColumn && data.Count < data.Table.Rows)
                copied += data.Count;
        }

        // The columns of a larger term are made orthonormal, in a copy.
        for (int term = 0; term < terms.Length; term++)
            cells[term] += terms[term].Size > 1 && !isCoded[term] ? (double)terms[term].Size * data.Count : 0;
        if (terms.Length == 0)
            return;
        (int widest, Term wide) = terms.Index().MaxBy(term => term.Item.Size);
        double working = isCoded[widest] ? workingCells.Coded : workingCells.Plain;
        cells[widest] += wide.Size * (SquareMatrices * (double)wide.Size + working);

        int largest = Array.IndexOf(cells, cells.Max());
        Limits.RequireFreeMemory(
            cells.Sum() + copied,
            copied > cells[largest]
                ? $"The largest part is a copy of {copied / data.Count:N0} columns, made because rows are left out."
                : Blame(terms[largest].Name, terms[largest].Size, data.Count)
        );
    }

    public static string Blame(string term, double columns, double rows) =>
        $"The largest part is the term '{term}', of {rows:N0} rows by {columns:N0} column{(columns == 1 ? "" : "s")}.";

    /// <summary>Says what makes a design large, when a model finds that it needs more than the least.</summary>
    public static string Describe(Design design)
    {
        string size = $"The design has {design.Rows:N0} rows and {design.Matrix.Columns:N0} columns";
        Term widest = design.Terms.DefaultIfEmpty().MaxBy(term => term.Size);
        if (widest.Size > 1 && 2 * widest.Size > design.Matrix.Columns)
            return $"{size}, of which {widest.Size:N0} are the term '{widest.Name}'.";
        int stored = design.Codings.Count(term => FixedMatrix.PlainColumn(term, design.Data.Table) is StoredColumn);
        return 2 * stored > design.Matrix.Columns
            ? $"{size}. A column that the model copies takes 8 bytes for every row, however 'x' stores it."
            : $"{size}.";
    }
}
