namespace MixedLasso.Data.Matrices;

/// <summary>Adjacent columns that enter and leave a model together.</summary>
internal readonly record struct Term(string Name, int Start, int Size)
{
    public int End => Start + Size;

    public IEnumerable<int> Columns => Enumerable.Range(Start, Size);

    public static int[] ColumnsOf(Term[] terms, int[] chosen)
    {
        var columns = new List<int>(chosen.Length);
        foreach (int term in chosen)
        {
            for (int column = terms[term].Start; column < terms[term].End; column++)
                columns.Add(column);
        }
        return [.. columns];
    }
}
