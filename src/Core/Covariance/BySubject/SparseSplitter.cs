using MixedLasso.Data.Matrices;

namespace MixedLasso.Covariance.BySubject;

/// <summary>Splits sparse vectors, at a cost that follows the subjects in which they are not zero.</summary>
internal sealed class SparseSplitter(SubjectSplit split)
{
    // A value in a piece costs about this many times one in a dense column, which is read in whole vectors.
    private const double CostOfPieces = 8;

    public SubjectSplit Dense => split;

    private (int Subject, int Place)[] OfRow => field ??= Locate();

    /// <summary>Null unless the term's columns cost less as sparse parts.</summary>
    public SparseParts? PartsOf(ScaledColumn[] columns)
    {
        if (SparseParts.Of(columns) is not { } found)
            return null;
        double cells = found.Parts.Sum(part => (double)SubjectsOf(part.Rows).Sum(split.PieceLength));
        double dense = columns.Length * (split.Rows + (double)split.Effects * split.Subjects);
        return CostOfPieces * cells <= dense ? found : null;
    }

    public SparseSplitVector Split((int[] Rows, double[] Values) part)
    {
        int[] subjects = SubjectsOf(part.Rows);
        int[] starts = PieceStarts(subjects);
        var values = new double[starts[^1]];
        for (int entry = 0; entry < part.Rows.Length; entry++)
        {
            (int subject, int place) = OfRow[part.Rows[entry]];
            values[starts[Array.BinarySearch(subjects, subject)] + place] = part.Values[entry];
        }
        for (int i = 0; i < subjects.Length; i++)
            split.SplitPiece(subjects[i], values.AsSpan(starts[i]..starts[i + 1]));
        return new SparseSplitVector(split, subjects, values);
    }

    private int[] PieceStarts(int[] subjects)
    {
        var starts = new int[subjects.Length + 1];
        for (int i = 0; i < subjects.Length; i++)
            starts[i + 1] = starts[i] + split.PieceLength(subjects[i]);
        return starts;
    }

    private int[] SubjectsOf(int[] rows)
    {
        int[] subjects = Array.ConvertAll(rows, row => OfRow[row].Subject);
        Array.Sort(subjects);
        int count = 0;
        foreach (int subject in subjects)
        {
            if (count == 0 || subjects[count - 1] != subject)
                subjects[count++] = subject;
        }
        return subjects[..count];
    }

    private (int, int)[] Locate()
    {
        var places = new (int, int)[split.Rows];
        int[] starts = split.Layout.Starts;
        for (int subject = 0; subject < split.Subjects; subject++)
        {
            for (int position = starts[subject]; position < starts[subject + 1]; position++)
                places[split.Layout.RowAt(position)] = (subject, position - starts[subject]);
        }
        return places;
    }
}
