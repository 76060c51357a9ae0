using System.Runtime.InteropServices;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>A term among <see cref="SparseTerms"/>, with the place of its first column and of its first part.</summary>
internal readonly record struct SparseTerm(SparseParts Basis, int Slot, int Part);

/// <summary>
/// The terms of a working set that are held as <see cref="SparseParts"/>. Values by column are indexed by the working
/// set's slots, and those of other terms are left alone. Values by part have one more at the end, for the constant.
/// </summary>
internal sealed class SparseTerms
{
    private readonly SparseSplitter splitter;
    private readonly SubjectSplit split;
    private readonly List<SparseTerm> terms = [];
    private readonly List<SparseSplitVector> parts = [];

    // A linked list of each subject's pieces. The links count from 1, so that 0 ends a list.
    private readonly List<(double[] Values, int Start, int Part, int Next)> pieces = [];
    private readonly int[] firstPiece;
    private readonly (double Within, double Between) constantSquares;
    private double[] byPart = [];
    private double[] solved = [];

    public SparseTerms(SparseSplitter splitter)
    {
        this.splitter = splitter;
        split = splitter.Dense;
        firstPiece = new int[split.Subjects];
        Constant = split.Split(ScaledColumn.Of(new double[split.Rows], centre: -1));
        constantSquares = (Kernels.SumOfSquares(Constant.Within), Kernels.SumOfSquares(Constant.Between));
    }

    /// <summary>The vector of ones.</summary>
    public SplitVector Constant { get; }

    public ReadOnlySpan<SparseTerm> Terms => CollectionsMarshal.AsSpan(terms);

    /// <summary>The length of a vector of values by part.</summary>
    public int Parts => parts.Count + 1;

    /// <summary>Adds a term. For each column, returns the squares of its summands' two parts.</summary>
    public (double Within, double Between)[] Add(SparseParts basis, int slot)
    {
        terms.Add(new SparseTerm(basis, slot, parts.Count));
        foreach ((int[] Rows, double[] Values) part in basis.Parts)
            Add(splitter.Split(part));

        var squares = new (double, double)[basis.Columns];
        (double Within, double Between) ofLater = default;
        for (int j = basis.Parts.Length - 1; j >= 0; j--)
        {
            (double within, double between) = parts[terms[^1].Part + j].Squares();
            if (j < basis.Columns)
            {
                (double own, double later, double constant) = basis.WeightsOf(j);
                (own, later, constant) = (own * own, later * later, constant * constant);
                squares[j] = (
                    own * within + later * ofLater.Within + constant * constantSquares.Within,
                    own * between + later * ofLater.Between + constant * constantSquares.Between
                );
            }
            ofLater = (ofLater.Within + within, ofLater.Between + between);
        }
        return squares;
    }

    /// <summary>target -= the combination of the columns.</summary>
    public void Subtract(double[] coefficients, SplitVector target)
    {
        Span<double> weights = Scratch.Zeros(ref byPart, Parts);
        foreach ((SparseParts basis, int slot, int part) in terms)
            weights[^1] += basis.Expand(coefficients.AsSpan(slot), weights[part..]);
        for (int k = 0; k < parts.Count; k++)
        {
            if (weights[k] != 0)
                parts[k].AddTo(target, -weights[k]);
        }
        Kernels.AddScaled(target.Within, -weights[^1], Constant.Within);
        Kernels.AddScaled(target.Between, -weights[^1], Constant.Between);
    }

    /// <summary>Writes scale * x'v for the terms that start before the end of <paramref name="products"/>.</summary>
    public void Correlate(SplitVector vector, double scale, Span<double> products)
    {
        Span<double> dots = Scratch.Zeros(ref byPart, Parts);
        CorrelateParts(vector, scale, dots);
        Contract(dots, products);
    }

    /// <summary>The same by part.</summary>
    public void CorrelateParts(SplitVector vector, double scale, Span<double> dots)
    {
        for (int k = 0; k < parts.Count; k++)
            dots[k] = scale * parts[k].Dot(vector);
        (double[] within, double[] between) = Constant;
        dots[^1] = scale * (Kernels.Dot(within, vector.Within) + Kernels.Dot(between, vector.Between));
    }

    /// <summary>From a vector's products by part to those by column.</summary>
    public void Contract(ReadOnlySpan<double> ofParts, Span<double> products)
    {
        foreach ((SparseParts basis, int slot, int part) in terms)
        {
            if (slot < products.Length)
                basis.Contract(ofParts[part..], ofParts[^1], products[slot..]);
        }
    }

    /// <summary>
    /// Writes g'V^-1 h for one part g and every part h but the constant. Without a whitener V is the identity.
    /// </summary>
    public void Products(int part, BetweenWhitener? whitener, Span<double> products)
    {
        products[..parts.Count].Clear();
        ReadOnlySpan<(double[] Values, int Start, int Part, int Next)> links = CollectionsMarshal.AsSpan(pieces);
        int start = 0;
        foreach (int subject in parts[part].Subjects)
        {
            Span<double> piece = Scratch.Zeros(ref solved, split.PieceLength(subject));
            parts[part].Values.AsSpan(start, piece.Length).CopyTo(piece);
            start += piece.Length;
            whitener?.SolveUnit(subject, piece[^split.Effects..]);
            for (int link = firstPiece[subject]; link > 0; link = links[link - 1].Next)
            {
                (double[] values, int first, int other, _) = links[link - 1];
                products[other] += SparseSplitVector.Dot(piece, values.AsSpan(first));
            }
        }
    }

    private void Add(SparseSplitVector part)
    {
        int start = 0;
        foreach (int subject in part.Subjects)
        {
            pieces.Add((part.Values, start, parts.Count, firstPiece[subject]));
            firstPiece[subject] = pieces.Count;
            start += split.PieceLength(subject);
        }
        parts.Add(part);
    }
}
