using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>
/// A penalized smooth is solved as a line and random bends, and reported as the coefficients of its B-splines, like any
/// other smooth. This is the map from the one to the other.
/// </summary>
internal sealed class SplineBasis
{
    private readonly Design solved;
    private readonly Term[] terms;
    private readonly int[] smoothTerms;

    public SplineBasis(Design solved)
    {
        this.solved = solved;
        smoothTerms = Array.ConvertAll(solved.Smooths, smooth =>
            Array.FindLastIndex(solved.Terms, term => term.Name == smooth.Line.Label)
        );
        terms = [.. solved.Terms];
        for (int t = smoothTerms[0], start = terms[t].Start; t < terms.Length; start = terms[t++].End)
            terms[t] = terms[t] with { Start = start, Size = SmoothOf(t)?.Basis.Size - 1 ?? terms[t].Size };
    }

    /// <summary>The design with the B-splines, and with no random bends.</summary>
    public Design Reported()
    {
        TermCoding[] curves = Array.ConvertAll(solved.Smooths, smooth => smooth.Curve);
        TermCoding[] codings = Array.ConvertAll(solved.Codings, coding =>
            Array.Find(solved.Smooths, smooth => smooth.Line == coding)?.Curve ?? coding
        );
        int splines = 0;
        (int Part, int Index) PlaceOf(int term, int j) =>
            SmoothOf(term) is null ? (0, solved.Terms[term].Start + j) : (1, splines++);
        return solved with
        {
            Smooths = [],
            Codings = codings,
            Terms = terms,
            Names = [.. codings.SelectMany(coding => coding.ColumnNames())],
            Matrix = new JoinedMatrix(
                [solved.Matrix, FixedMatrix.Of(curves, solved.Data)],
                [.. terms.SelectMany((term, t) => Enumerable.Range(0, term.Size).Select(j => PlaceOf(t, j)))]
            ),
        };
    }

    /// <summary>
    /// The reported columns of a fit with some solved ones, and the matrix that takes their coefficients, followed by
    /// those of all bends, to the reported coefficients.
    /// </summary>
    public (int[] Columns, Matrix Map) Of(int[] columns)
    {
        int[] splines = Term.ColumnsOf(terms, smoothTerms);
        int[] reported = [.. columns.Select(Renumbered).Union(splines).Order()];
        var map = new Matrix(reported.Length, columns.Length + solved.Smooths.Sum(smooth => smooth.Bends.Length));
        int PositionOf(int column) => Array.BinarySearch(reported, column);
        for (int i = 0; i < columns.Length; i++)
            map[PositionOf(Renumbered(columns[i])), i] = 1;

        // The B-splines add up to 1, and the first gives way to the intercept.
        void Set(int source, int term, ReadOnlySpan<double> coefficients)
        {
            map[0, source] = coefficients[0];
            for (int j = 1; j < coefficients.Length; j++)
                map[PositionOf(terms[term].Start + j - 1), source] = coefficients[j] - coefficients[0];
        }
        int bend = columns.Length;
        foreach ((PenalizedSmooth smooth, int term) in solved.Smooths.Zip(smoothTerms))
        {
            if (Array.BinarySearch(columns, solved.Terms[term].Start) is int line and >= 0)
                Set(line, term, smooth.Basis.Line());
            for (int k = 0; k < smooth.InBasis.Rows; k++)
                Set(bend++, term, smooth.InBasis.Row(k));
        }
        return (reported, map);
    }

    public FixedEffects Convert(FixedEffects effects, double[][] bends)
    {
        (int[] columns, Matrix map) = Of(effects.Columns);
        int[] Outside(int[] listed) => [.. listed.Select(Renumbered).Except(Term.ColumnsOf(terms, smoothTerms))];
        double[] MoveOf(double[] move) => map.Times([.. move, .. new double[map.Columns - move.Length]]);
        return new(columns, map.Times([.. effects.Coefficients, .. bends.SelectMany(values => values)]))
        {
            Collinear = Outside(effects.Collinear),
            Statistic = effects.Statistic,
            Infinite = [.. effects.Infinite.Select(Renumbered)],
            Undetermined = Array.ConvertAll(effects.Undetermined, MoveOf),
        };
    }

    private PenalizedSmooth? SmoothOf(int term) => solved.Smooths.ElementAtOrDefault(Array.IndexOf(smoothTerms, term));

    private int Renumbered(int column)
    {
        if (column < terms[smoothTerms[0]].Start)
            return column;
        int term = Array.FindLastIndex(solved.Terms, candidate => candidate.Start <= column);
        return column - solved.Terms[term].Start + terms[term].Start;
    }
}
