namespace MixedLasso.Data.Checks;

/// <summary>What the checks of the data found.</summary>
/// <param name="Warnings">For the user.</param>
/// <param name="Dropped">For each column, the number of rows left out in which it is missing.</param>
internal sealed record DataFindings(string[] Warnings, OrderedDictionary<string, int> Dropped)
{
    public string? DroppedNote
    {
        get
        {
            const int Shown = 8;
            IEnumerable<string> counts = Dropped
                .OrderByDescending(column => column.Value)
                .Take(Shown)
                .Select(column => $"{column.Value} in '{column.Key}'");
            string more = Dropped.Count > Shown ? $", and some in {Dropped.Count - Shown} more columns" : "";
            return Dropped.Count == 0 ? null : $"Missing values by column: {string.Join(", ", counts)}{more}.";
        }
    }
}
