using System.Text.Json.Serialization;

namespace MixedLasso.Data.Genotypes;

/// <summary>A line of a .bim file. Part of the saved model.</summary>
/// <param name="Id">Such as rs123, or <see cref="NoId"/>.</param>
/// <param name="Chromosome">As the file spells it.</param>
/// <param name="Counted">The first allele, whose copies a column counts.</param>
/// <param name="Other">The second allele.</param>
/// <param name="Position">In base pairs, or 0 if it is unknown.</param>
internal sealed record Variant(string Id, string Chromosome, string Counted, string Other, long Position = 0)
{
    public const string NoId = ".";

    [JsonIgnore]
    public (string Chromosome, long Position) Place => (Chromosome, Position);

    [JsonIgnore]
    public string NameById => $"{Id}_{Counted}";

    /// <summary>Whether another line has these alleles, in this order. One that it never saw fits any.</summary>
    public bool HasAllelesOf(Variant other) => Fits(other.Counted, Counted) && Fits(other.Other, Other);

    public Variant Swapped() => this with { Counted = Other, Other = Counted };

    private static bool Fits(string allele, string known) =>
        allele is "0" or "." || allele.Equals(known, StringComparison.OrdinalIgnoreCase);
}

/// <summary>What it takes to make a fit's column again from another file. Part of the saved model.</summary>
/// <param name="Name">The column's.</param>
/// <param name="Variant">Its line in the fit's file.</param>
/// <param name="Mean">Stands in for a missing genotype.</param>
/// <param name="Repeat">The number of earlier lines of that file that were the same.</param>
internal sealed record FittedVariant(string Name, Variant Variant, double Mean = 0, int Repeat = 0)
{
    /// <summary>Whether no other variant of the fit's file had this id.</summary>
    [JsonIgnore]
    public bool HasOwnId => Name == Variant.NameById;
}
