namespace MixedLasso.Fitted;

/// <summary>What an interval of a prediction is for.</summary>
/// <param name="Level">Its coverage, or its posterior probability.</param>
/// <param name="ForNewRow">Whether it is for a new response, and not for its mean.</param>
/// <param name="WithRandom">Whether it is for the row's own groups.</param>
/// <param name="Weights">Of the new responses, or null for 1.</param>
internal sealed record IntervalRequest(double Level, bool ForNewRow, bool WithRandom, double[]? Weights = null);
