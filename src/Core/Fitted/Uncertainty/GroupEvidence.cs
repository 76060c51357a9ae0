using MixedLasso.Numerics;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>One grouping factor's part of <see cref="GroupEvidence"/>.</summary>
/// <param name="Groups">Each row's group.</param>
/// <param name="Loadings">The columns of A = ZF, each row times the root of its precision.</param>
/// <param name="Cross">
/// For each estimated coefficient, its column of A'WX by group. Empty if the coupling is negligible.
/// </param>
internal sealed record FactorEvidence(int[] Groups, PackedNumbers[] Loadings, PackedNumbers[] Cross);

/// <summary>The fitted rows in the order of a serial memory, which neighbour a new time.</summary>
/// <param name="RootPrecisions">Of each row's error.</param>
/// <param name="Columns">Those of the estimated coefficients. Empty if the coupling is negligible.</param>
internal sealed record SerialEvidence(PackedNumbers RootPrecisions, PackedNumbers[] Columns);

/// <summary>
/// What the fitted rows say about the random effects, without their responses. Part of the saved model. The rows may
/// be fewer than the data's, as long as they have the same cross-products.
/// </summary>
internal sealed record GroupEvidence(FactorEvidence[] Factors, SerialEvidence? Serial = null);
