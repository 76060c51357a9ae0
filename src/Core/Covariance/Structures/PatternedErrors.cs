using MathNet.Numerics;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// Errors whose correlation is a <see cref="CorrelationPattern"/>. A subclass can replace only the members that are
/// declared here: the interface's other defaults would ignore a method of the same name.
/// </summary>
/// <param name="rows">The subjects.</param>
/// <param name="design">The data.</param>
/// <param name="times">Each subject's, or null if only the order of its rows is used.</param>
/// <param name="step">The unit of a lag.</param>
internal abstract class PatternedErrors(SubjectRows rows, Design design, double[][]? times, double step = 1)
    : IResidualStructure
{
    private SeriesPatterns? schedules;

    public abstract VarianceStart[] Starts { get; }

    public virtual int SpareRows => int.MaxValue;

    public virtual string? Note => null;

    protected SubjectRows Rows => rows;

    protected double[][] Times { get; } =
        times ?? [.. rows.Starts.Zip(rows.Starts[1..], (first, end) => Generate.LinearRange(1, end - first))];

    public virtual IResidualFilter Filter(ReadOnlySpan<double> parameters) => FilterOf(PatternAt(parameters));

    public abstract NamedVector[] Describe(ReadOnlySpan<double> parameters);

    public abstract bool IsOnBoundary(ReadOnlySpan<double> parameters);

    public virtual string? Warning(ReadOnlySpan<double> parameters) =>
        IsOnBoundary(parameters)
            ? "The errors' correlation is at the edge of its range, where the data may not determine it. "
                + "Try a simpler 'correlation'."
            : null;

    // The cells are cheap, so they alone are differenced.
    public virtual double[]? Slopes(ReadOnlySpan<double> parameters, FilterForm[] forms)
    {
        const double Difference = 1e-5;
        double[] ofCells = FilterOf(PatternAt(parameters)).CellSlopes(forms);
        double[] moved = [.. parameters];
        var slopes = new double[moved.Length];
        for (int k = 0; k < moved.Length; k++)
        {
            moved[k] = parameters[k] + Difference;
            double[] change = PatternAt(moved).Cells(ofCells.Length);
            moved[k] = parameters[k] - Difference;
            Kernels.AddScaled(change, -1, PatternAt(moved).Cells(ofCells.Length));
            moved[k] = parameters[k];
            slopes[k] = Kernels.Dot(change, ofCells) / (2 * Difference);
        }
        return slopes;
    }

    public SerialMemory Remember(ReadOnlySpan<double> parameters, double[] residuals) =>
        new(step, Times, rows.BySubject(residuals), times is null ? null : design.TimeTerm)
        {
            Groups = design.Subjects?.Groups,
            Visits = design.Visits,
            Pattern = PatternAt(parameters),
        };

    protected abstract CorrelationPattern PatternAt(ReadOnlySpan<double> parameters);

    private PatternFilter FilterOf(CorrelationPattern pattern)
    {
        schedules ??= pattern.Schedules(Times, step);
        return new(schedules, pattern.Cells(schedules.Cells));
    }
}
