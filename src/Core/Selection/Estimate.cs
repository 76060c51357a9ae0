using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>One fitted point: a model at one lambda, or the unpenalized fit of one support.</summary>
internal sealed record Estimate
{
    /// <param name="solution">Where the solver stopped.</param>
    /// <param name="isCandidate">Whether a term is penalized.</param>
    /// <param name="meanColumns">How many of its columns are the mean's, if it has those of other formulas.</param>
    public Estimate(Solution solution, Func<int, bool> isCandidate, int? meanColumns = null)
    {
        Solution = solution;
        Support = solution.Support;
        KeptTerms = Support.Count(isCandidate);
        Columns = meanColumns is null ? solution.Columns : solution.Columns[..meanColumns.Value];
        Standardized = meanColumns is null ? solution.Standardized : solution.Standardized[..meanColumns.Value];
        Collinear = meanColumns is null ? solution.Collinear : solution.Collinear?.Intersect(Columns).ToArray();
        Limit = solution.Limit;
        (Iterations, Violation, Converged, Diverged, Obstacle) = solution.Outcome;
    }

    public static IEqualityComparer<int[]> SameSupport { get; } =
        EqualityComparer<int[]>.Create(
            (left, right) => left.AsSpan().SequenceEqual(right),
            support => support.Aggregate(0, (hash, term) => unchecked(31 * hash + term))
        );

    /// <summary>Over all of the solver's columns. A model with several formulas has more than the design's.</summary>
    public Solution Solution { get; }

    /// <summary>The terms in the model, unpenalized ones included, ascending.</summary>
    public int[] Support { get; init; }

    /// <summary>How many of them are penalized.</summary>
    public int KeptTerms { get; init; }

    /// <summary>The design columns of those terms, ascending.</summary>
    public int[] Columns { get; init; }

    /// <summary>Their coefficients, in the data's units.</summary>
    public required double[] Coefficients { get; init; }

    /// <summary>The same on the solver's scale, from which it can resume.</summary>
    public double[] Standardized { get; init; }

    /// <summary>Columns that were left at zero because others explain them. Null when the fit is shrunken.</summary>
    public int[]? Collinear { get; init; }

    /// <summary>The coefficients of the zeros' predictor, if there is one.</summary>
    public FixedEffects? Zeros { get; init; }

    /// <summary>See <see cref="Responses.IResponse.HeldOutParameters"/>.</summary>
    public double[]? HeldOutParameters { get; init; }

    public VarianceState Variances { get; init; } = VarianceState.None;

    /// <summary>sigma^2 for a row of weight 1, or the dispersion of a family.</summary>
    public double Dispersion { get; init; } = 1;

    /// <summary>See <see cref="IRowModel.ScoreScale"/>.</summary>
    public double ScoreScale { get; init; } = 1;

    /// <summary>Set if some random effects reach across the groups.</summary>
    public CarriedEffects? Carried { get; init; }

    /// <summary>Whether a random effect has variance zero, or a correlation of one.</summary>
    public bool Singular { get; init; }

    /// <summary>The solver's lambda, or 0 for an unpenalized fit.</summary>
    public double Lambda { get; init; }

    public required double LogLikelihood { get; init; }

    /// <summary>Estimated parameters, variances included. A ridge part counts by its effective number.</summary>
    public required double Degrees { get; init; }

    /// <summary>Whether too few rows are left over for a criterion to be trusted.</summary>
    public required bool Saturated { get; init; }

    public int Iterations { get; init; }

    public bool Converged { get; init; }

    /// <summary>The distance from the optimality conditions, relative to sigma.</summary>
    public double Violation { get; init; }

    /// <summary>Whether the fit was diverging, and did not reach a limit.</summary>
    public bool Diverged { get; init; }

    /// <summary>The reason, if it did not converge.</summary>
    public Obstacle Obstacle { get; init; }

    /// <summary>Set if the data separate, and this is the fit that the others tend to.</summary>
    public Separation? Limit { get; init; }

    public double Gcv { get; init; } = double.NaN;

    public bool IsShrunken => Collinear is null;

    /// <summary>The columns whose coefficients were estimated, and not set to zero or held at a limit.</summary>
    public int[] Estimated =>
        [
            .. (Collinear is null ? Columns.Where((_, i) => Standardized[i] != 0) : Columns.Except(Collinear)).Except(
                Limit?.Held ?? []
            ),
        ];

    /// <summary>The start of its fitted model, to which the model adds the errors and the variances.</summary>
    public FittedModel Describe(Design design) =>
        new(design, new FixedEffects(Columns, Coefficients) { Collinear = Collinear ?? [] })
        {
            LogLikelihood = LogLikelihood,
            Degrees = Degrees,
        };

    /// <summary>
    /// Whether what was dropped as collinear may be a mixture of a factor's columns. The coefficients then match no
    /// coding of that factor, so the fit must be repeated on unmixed columns before it is described. A column that its
    /// own term and margins explain was dropped before any mixing.
    /// </summary>
    public bool DroppedMixedColumn(StandardizedColumns columns) => IsAnyMixed(Collinear ?? [], columns);

    /// <summary>The same in any of a model's formulas.</summary>
    public bool DroppedMixedColumn(StackedDesign stack) =>
        stack.Parts.Any(part => IsAnyMixed(CollinearIn(part), part.Columns));

    /// <summary>The columns of one formula that were dropped as collinear, ascending.</summary>
    public int[] CollinearIn(ModelPart part) => part.Own(Solution.Collinear?.Order().ToArray() ?? []);

    /// <summary>
    /// A matrix over <see cref="Columns"/> from the entries of one over <see cref="Estimated"/>, with zeros elsewhere.
    /// </summary>
    public Matrix Padded(Func<int, int, double> entry)
    {
        var padded = new Matrix(Columns.Length, Columns.Length);
        int[] positions = Array.ConvertAll(Estimated, column => Array.BinarySearch(Columns, column));
        for (int i = 0; i < positions.Length; i++)
        {
            for (int j = 0; j < positions.Length; j++)
                padded[positions[i], positions[j]] = entry(i, j);
        }
        return padded;
    }

    private static bool IsAnyMixed(int[] dropped, StandardizedColumns columns) =>
        columns.MixesColumns && Array.Exists(dropped, column => columns.Columns[column].Scale != 0);
}
