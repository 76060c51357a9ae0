using MixedLasso.Data.Designs;

namespace MixedLasso.Resampling;

/// <summary>What the outcomes of all resampling methods share. Terms are numbered as in the design.</summary>
internal sealed record ResamplingSummary(
    Design Design,
    string Title,
    int[] Selected,
    string[] Notes,
    string[] Warnings
);

/// <param name="Summary">The stable terms.</param>
/// <param name="Rows">How often each candidate was kept, the most frequent first.</param>
/// <param name="Threshold">The frequency that makes a term stable.</param>
/// <param name="MeanSelected">The mean number of terms that a half kept.</param>
/// <param name="ExpectedFalse">A bound on the expected number of false selections.</param>
internal sealed record StabilityTable(
    ResamplingSummary Summary,
    (int Term, double Frequency)[] Rows,
    double Threshold,
    double MeanSelected,
    double ExpectedFalse
);

/// <summary>A row for each tested column, the smallest p-value first, with intervals at a level.</summary>
internal sealed record InferenceTable(ResamplingSummary Summary, InferenceRow[] Rows, double Level);

internal sealed record InferenceRow(
    int Term,
    int Column,
    double Estimate,
    double Lower,
    double Upper,
    double PValue,
    double Frequency
);
