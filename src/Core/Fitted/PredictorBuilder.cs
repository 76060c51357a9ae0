using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Tables;

namespace MixedLasso.Fitted;

/// <summary>Takes from a fit all that its <see cref="Predictor"/> keeps.</summary>
internal static class PredictorBuilder
{
    /// <summary>The lowest format that holds the model. A reader of version 1 would ignore what 2 adds.</summary>
    public static int VersionOf(FittedModel fit) =>
        fit is { Design: { Zeros: null, Categories: null, FollowUp: null }, VarianceTerms: null }
        && fit.Serial?.Pattern is null
        && Array.TrueForAll(fit.Design.Random, factor => factor.Relatives is null)
            ? 1
            : Predictor.CurrentVersion;

    public static Predictor Of(FittedModel fit)
    {
        Design design = fit.Design;
        int[] estimated = FittedErrors.Columns(fit);
        bool IsKept(FixedTerm term) => fit.Draws is not null || IsRead(term);
        (FixedTerm[] terms, int[] positions) =
            FixedTerms.Needed(FixedTerm.AllOf(design, fit.Fixed.Expanded(design)), estimated, IsKept);
        ZeroTerms? zeros = design.Zeros is { Design: var part }
            ? new(
                [.. FixedTerm.AllOf(part, fit.Parameter(ZeroDesign.Coefficients)!.Values).Where(IsRead)],
                part.OffsetTerms
            )
            : null;
        IEnumerable<GroupEffects> random = design.Random.Zip(fit.Random, GroupEffects.Of);
        bool hasModes = design.Totals?.HasModes != false;
        return new Predictor(VersionOf(fit), terms, design.OffsetTerms, hasModes ? [.. random] : [])
        {
            UngatheredGroups = hasModes ? null : design.Random[0].Clusters.Name,
            Serial = fit.Serial,
            Draws = fit.Draws,
            Zeros = zeros,
            LogVariance = fit.VarianceTerms,
            Baseline = fit.Hazards?.Baseline,
            Errors = FittedErrors.Of(fit, estimated, positions),
            Variants = VariantsOf(
                design,
                [.. terms, .. zeros?.Fixed ?? [], .. fit.VarianceTerms ?? []],
                zeros?.Offsets ?? []
            ),
            Link = fit.Family?.Link.Name,
            Dates = [.. design.Used.Scans.Where(scan => IsDate(scan.Column)).Select(scan => scan.Name)],
        };
    }

    // A dropped factor's levels are still checked.
    private static bool IsRead(FixedTerm term) =>
        !term.IsDropped || Array.Exists(term.Term.Variables, variable => variable.Levels is not null);

    private static FittedVariant[]? VariantsOf(Design design, FixedTerm[] terms, Expression[] zeroOffsets)
    {
        Table table = design.Data.Table;
        IEnumerable<string> needed = terms
            .Where(term => !term.IsDropped)
            .Select(term => term.Term)
            .Concat(design.Random.SelectMany(random => random.Codings))
            .SelectMany(FixedTerms.ColumnsOf)
            .Concat(design.OffsetTerms.Concat(zeroOffsets).SelectMany(offset => offset.Columns))
            .Distinct();
        return design.Used.HasGenotypes
            ? [.. needed.Select(name => (table[name] as VariantColumn)?.Describe(name)).OfType<FittedVariant>()]
            : null;
    }

    private static bool IsDate(Column column) => column is NumericColumn { IsDate: true };
}
