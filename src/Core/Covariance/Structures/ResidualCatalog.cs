using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Structures;

/// <summary>A value of the option 'correlation'.</summary>
/// <param name="Name">As the option spells it.</param>
/// <param name="Title">What follows "with" in a fit's title, or null to say nothing.</param>
/// <param name="NeedsTime">Whether it depends on the option 'time'.</param>
/// <param name="Create">Makes it for the sorted rows of a design.</param>
internal sealed record ResidualKind(
    string Name,
    string? Title,
    bool NeedsTime,
    Func<SubjectRows, Design, IResidualStructure> Create
);

/// <summary>The residual structures. The REML models and the contract test take every one that is listed.</summary>
internal static class ResidualCatalog
{
    public static ResidualKind[] All { get; } =
    [
        SerialCorrelation.Kind,
        IndependentErrors.Kind,
    ];
}
