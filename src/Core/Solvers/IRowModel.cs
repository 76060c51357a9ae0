namespace MixedLasso.Solvers;

/// <summary>
/// Writes a column as a vector whose inner products are the model's information. It keeps the weights that it was made
/// with.
/// </summary>
internal delegate void ColumnWhitener(ReadOnlySpan<double> column, Span<double> whitened);

/// <summary>
/// A model that sees the coefficients only through the linear predictor, and whose score is X'u /
/// <see cref="Divisor"/>. The score need not be the gradient of anything. Rows are in the data's order.
/// </summary>
internal interface IRowModel
{
    double Divisor { get; }

    /// <summary>The size of a score's noise for one row, against which violations are measured.</summary>
    double Unit { get; }

    /// <summary>The loss that the scores descend, or NaN for estimating equations.</summary>
    double Objective => double.NaN;

    /// <summary>The scores are this multiple of the objective's negative gradient.</summary>
    double ScoreScale => 1;

    /// <summary>
    /// Whether <see cref="ScoreScale"/> is a multiple of exp(2 objective). The scores are then the slopes of half of
    /// it, which a penalized fit minimizes.
    /// </summary>
    bool MinimizesScale => false;

    /// <summary>A change in <see cref="Objective"/> that may be rounding.</summary>
    double ObjectiveRounding => 1e-11 * (1 + Math.Abs(Objective));

    /// <summary>u, from the last evaluation.</summary>
    double[] RowScores { get; }

    /// <summary>
    /// Variance parameters that are solved for beside the coefficients. The solver changes them in place.
    /// </summary>
    double[] Nuisance { get; }

    /// <summary>Their scores, on the scale of the coefficients' scores.</summary>
    double[] NuisanceScores { get; }

    /// <summary>Whether a nuisance parameter is at zero, where its score vanishes even if it should move.</summary>
    bool IsOnBoundary { get; }

    /// <summary>Whether some fitted mean is all but 0, or a probability all but 1.</summary>
    bool HasExtremeRows { get; }

    /// <summary>Whether the linear predictor has a natural unit, in which steps can be limited.</summary>
    bool HasScale { get; }

    /// <summary>Whether the mean is infinite where the linear predictor is zero.</summary>
    bool HasPole => false;

    /// <summary>Whether some finite linear predictor gives a mean that the family cannot have.</summary>
    bool HasEdge => false;

    /// <summary>Why the nuisance parameters are beyond those at which the model can be computed, if they are.</summary>
    string? RangeProblem => null;

    /// <summary>Whether a nuisance parameter is at a corner of its penalty, so the caller must remove it.</summary>
    bool IsAtCorner => false;

    int WhitenedLength { get; }

    /// <summary>Returns false if some mean is one that the family cannot have.</summary>
    bool Evaluate(double[] linear);

    /// <summary>May express the same nuisance in coordinates that now suit it better.</summary>
    void Reparametrize();

    /// <summary>For the last evaluation.</summary>
    ColumnWhitener CreateWhitener();

    /// <summary>
    /// For a model that is blind to some columns, whatever its coefficients: a whitener that loses only those.
    /// </summary>
    ColumnWhitener? CreateNeutralWhitener() => null;
}
