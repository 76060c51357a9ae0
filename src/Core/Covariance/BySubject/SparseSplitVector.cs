using System.Runtime.CompilerServices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>A <see cref="SplitVector"/> that is held only for the subjects in which it is not zero.</summary>
/// <param name="split">Has split it.</param>
/// <param name="subjects">Those subjects, ascending.</param>
/// <param name="values">A piece for each: its within part, and then its between coordinates.</param>
internal sealed class SparseSplitVector(SubjectSplit split, int[] subjects, double[] values)
{
    public int[] Subjects => subjects;

    public double[] Values => values;

    /// <summary>The sums of squares of the two parts.</summary>
    public (double Within, double Between) Squares()
    {
        (double within, double between) = (0, 0);
        int next = 0;
        foreach (int subject in subjects)
        {
            ReadOnlySpan<double> piece = values.AsSpan(next, split.PieceLength(subject));
            within += Dot(piece[..^split.Effects], piece);
            between += Dot(piece[^split.Effects..], piece[^split.Effects..]);
            next += piece.Length;
        }
        return (within, between);
    }

    /// <summary>target += scale * this.</summary>
    public void AddTo(SplitVector target, double scale)
    {
        (int[] starts, int effects, int units) = (split.Layout.Starts, split.Effects, split.Subjects);
        int next = 0;
        foreach (int subject in subjects)
        {
            foreach (ref double cell in target.Within.AsSpan(starts[subject], starts[subject + 1] - starts[subject]))
                cell += scale * values[next++];
            for (int a = 0; a < effects; a++)
                target.Between[a * units + subject] += scale * values[next++];
        }
    }

    public double Dot(SplitVector other)
    {
        (int[] starts, int effects, int units) = (split.Layout.Starts, split.Effects, split.Subjects);
        double sum = 0;
        int next = 0;
        foreach (int subject in subjects)
        {
            int rows = starts[subject + 1] - starts[subject];
            sum += Dot(other.Within.AsSpan(starts[subject], rows), values.AsSpan(next));
            next += rows;
            for (int a = 0; a < effects; a++)
                sum += other.Between[a * units + subject] * values[next++];
        }
        return sum;
    }

    /// <summary>Of two pieces. <paramref name="right"/> may be longer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) =>
        left.Length > SubjectSplit.FewRows ? Kernels.Dot(left, right[..left.Length]) : Kernels.ShortDot(left, right);
}
