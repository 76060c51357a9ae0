namespace MixedLasso.Data.Designs;

/// <summary>How a design's grouping factors lie within each other.</summary>
internal static class Nesting
{
    /// <summary>The factor that holds all the others, or null if they are crossed or there is none.</summary>
    public static Clusters? Outermost(Design design)
    {
        Clusters[] all = All(design);
        return Array.Find(all, outer => Array.TrueForAll(all, inner => inner == outer || inner.IsNestedIn(outer)));
    }

    /// <summary>The only factor that lies within another and holds none. Its groups are the serial series.</summary>
    public static Clusters Innermost(Design design)
    {
        Clusters[] all = All(design);
        bool Holds(Clusters outer, Clusters inner) => inner != outer && inner.IsNestedIn(outer);
        return
            Array.FindAll(all, one => all.Any(other => Holds(other, one)) && !all.Any(other => Holds(one, other)))
                is [var only]
            ? only
            : throw new InputException(
                $"None of {Names(design)} is the innermost factor. Set 'id' to the one whose errors are serial."
            );
    }

    /// <summary>
    /// The factor whose groups are split into folds or halves. Null if none is named and none is outermost.
    /// </summary>
    public static Clusters? Units(Design design, string? named) =>
        named is null
            ? Outermost(design)
            : Array.Find(All(design), groups => groups.Name == named)
                ?? throw new InputException(
                    "'unit' must be a grouping factor of the model"
                        + (All(design) is [] ? ", which has none." : $": {Names(design)}.")
                );

    public static bool HoldsAll(Design design, Clusters units) => All(design).All(groups => groups.IsNestedIn(units));

    public static bool IsCrossed(Design design) => design.Random.Length > 1 && Outermost(design) is null;

    public static Clusters[] All(Design design) =>
        [.. design.Random.Select(random => random.Clusters), .. design.Id is { } id ? [id] : (Clusters[])[]];

    public static string Names(Design design) =>
        InputException.List(All(design).Select(groups => groups.Name).Distinct());
}
