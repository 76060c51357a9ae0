namespace MixedLasso;

/// <summary>A fault in what the caller supplied. The message names the cause and is shown as it is.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    /// <summary>Whether a block of memory was refused, by code that does not know the design.</summary>
    public bool IsAboutMemory { get; init; }

    public static InputException ExactFit(string response, string[]? terms = null) =>
        new(
            $"The terms {(terms is null ? "" : List(terms) + " ")}fit '{response}' exactly, "
                + "so no residual variance is left. "
                + "Remove any column that was computed from the response, or use fewer terms."
        );

    /// <summary>Quotes the first few names, so that a message stays readable with thousands of them.</summary>
    public static string List(IEnumerable<string> names)
    {
        const int Shown = 8;
        string[] all = [.. names];
        string listed = string.Join(", ", all.Take(Shown).Select(name => $"'{name}'"));
        return all.Length > Shown ? $"{listed} and {all.Length - Shown} more" : listed;
    }

    /// <summary>A sentence that offers the nearest known name, or nothing when none is near.</summary>
    public static string Suggestion(string given, IEnumerable<string> known)
    {
        string? nearest = null;
        int limit = Math.Clamp(given.Length / 3, 1, 4) + 1;
        foreach (string name in known)
        {
            if (Math.Abs(name.Length - given.Length) >= limit || name.Length > 200)
                continue;
            int distance = EditDistance(given.ToUpperInvariant(), name.ToUpperInvariant());
            if (distance < limit)
            {
                nearest = name;
                limit = distance;
            }
        }
        return nearest is null ? "" : $" Did you mean '{nearest}'?";
    }

    // Swapping two neighbours counts as one edit: it is the commonest slip.
    private static int EditDistance(string left, string right)
    {
        var cost = new int[left.Length + 1, right.Length + 1];
        for (int i = 0; i <= left.Length; i++)
        {
            for (int j = 0; j <= right.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }
                int replaced = cost[i - 1, j - 1] + (left[i - 1] == right[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(replaced, Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1);
                if (i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }
        return cost[left.Length, right.Length];
    }
}
