using System.Numerics;
using System.Runtime.CompilerServices;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// The posteriors of a batch's spherical random effects u, where b = Lambda u and a row's loading is a = Lambda'z.
/// It finds the modes, and lays points around them on the scale of H = I + sum W a a'. It is reused from batch to
/// batch.
/// </summary>
internal sealed class SubjectPosterior(GeneralizedData data, int size, int longest)
{
    private const int MostSteps = 100;
    private readonly LaneFamily family = new(data.Family, data.Link);
    private readonly LaneRow[] rows = new LaneRow[longest];
    private readonly Vector<double>[] fixedPart = new Vector<double>[longest],
        loadings = new Vector<double>[longest * size],
        step = new Vector<double>[size],
        gradient = new Vector<double>[size];
    private SubjectBatch? batch;
    private int count;

    public SubjectBatch Batch => batch ?? throw new InvalidOperationException("No mode has been found.");

    public double Dispersion { get; private set; }

    /// <summary>The point at which <see cref="Rows"/> and <see cref="Gradient"/> were last evaluated.</summary>
    public Vector<double>[] Point { get; } = new Vector<double>[size];

    public Span<LaneRow> Rows => rows.AsSpan(0, count);

    /// <summary>Of the log joint density.</summary>
    public ReadOnlySpan<Vector<double>> Gradient => gradient;

    /// <summary>At the mode: of H from the expected information, as in lme4, and from the observed.</summary>
    public LaneCholesky ExpectedFactor { get; } = new(size);

    public LaneCholesky ObservedFactor { get; } = new(size);

    /// <summary>The rows' loadings on one effect.</summary>
    public Span<Vector<double>> Loadings(int effect) => loadings.AsSpan(effect * count, count);

    /// <summary>
    /// Moves the batch to its modes, and leaves the rows evaluated there. False if one cannot be found.
    /// </summary>
    public bool FindMode(SubjectBatch subjects, double[] linear, Matrix scale, double dispersion)
    {
        (batch, count, Dispersion) = (subjects, subjects.Count, dispersion);
        subjects.Load(rows, linear, fixedPart);
        for (int b = 0; b < size; b++)
        {
            Loadings(b).Clear();
            for (int a = 0; a < size; a++)
            {
                LaneMatrices.AddScaled(
                    Loadings(b),
                    new Vector<double>(scale[a, b]),
                    subjects.Design.AsSpan(a * count, count)
                );
            }
        }

        // A fit that ran away leaves modes from which there is no way back.
        if (Climb())
            return true;
        Array.Clear(subjects.Mode);
        return Climb();
    }

    /// <summary>
    /// Evaluates the rows at the mode plus L'^-1 z, and returns the log joint density, without its constants.
    /// </summary>
    public Vector<double> MoveTo(ReadOnlySpan<Vector<double>> standard)
    {
        standard.CopyTo(Point);
        ExpectedFactor.SolveUpper(Point);
        for (int a = 0; a < size; a++)
            Point[a] += Batch.Mode[a];
        return Vector.ConditionalSelect(
            EvaluateRows(withKernel: true),
            LogJoint(),
            new Vector<double>(double.NegativeInfinity)
        );
    }

    public Vector<double> LogJoint()
    {
        Vector<double> sum = LaneMatrices.Dot(Point, Point) * -0.5;
        foreach (ref LaneRow row in Rows)
            sum += row.Kernel;
        return sum;
    }

    private bool Climb()
    {
        Batch.Mode.CopyTo(Point);
        if (EvaluateRows(withKernel: false) is var valid && valid != Vector<long>.AllBitsSet)
        {
            for (int a = 0; a < size; a++)
                Point[a] = Vector.ConditionalSelect(valid, Point[a], Vector<double>.Zero);
            if (EvaluateRows(withKernel: false) != Vector<long>.AllBitsSet)
                return false;
        }
        Point.CopyTo(Batch.Mode);
        (bool hasKernel, Vector<double> decrement, Vector<double> close) = (false, default, new(1e-8));
        for (int iteration = 0; iteration < MostSteps; iteration++)
        {
            decrement = NewtonStep();
            if (!Vector.GreaterThanAny(decrement, new Vector<double>(1e-19)))
                break;
            // Convergence is quadratic, so a step this short is likely to be the last.
            hasKernel = Vector.LessThanAll(decrement, close);
            if (Vector.GreaterThanAny(decrement & Search(decrement, hasKernel), close))
                return false;
        }
        if (!hasKernel)
            EvaluateRows(withKernel: true);
        Factor(ExpectedFactor, Vector<long>.Zero);
        return Vector.LessThanAll(decrement, close);
    }

    /// <summary>Returns the mask of the lanes whose means are valid.</summary>
    private Vector<long> EvaluateRows(bool withKernel)
    {
        Span<LaneRow> own = Rows;
        for (int j = 0; j < own.Length; j++)
            own[j].Linear = fixedPart[j] + Along(j, Point);
        family.Evaluate(own, Dispersion, withKernel);
        Vector<double> check = default;
        foreach (ref LaneRow row in own)
            check += row.Score;
        for (int a = 0; a < size; a++)
        {
            Span<Vector<double>> loading = Loadings(a);
            Vector<double> sum = -Point[a];
            for (int j = 0; j < own.Length; j++)
                sum += own[j].Score * loading[j];
            gradient[a] = sum;
        }
        return Vector.IsFinite(check).As<double, long>();
    }

    /// <summary>A row's loadings times a vector of effects.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Along(int row, Vector<double>[] effects)
    {
        Vector<double> sum = default;
        for (int a = 0; a < effects.Length; a++)
            sum += loadings[a * count + row] * effects[a];
        return sum;
    }

    private Vector<double> NewtonStep()
    {
        if (Factor(ObservedFactor, Vector<long>.AllBitsSet) is var positive && positive != Vector<long>.AllBitsSet)
            Factor(ObservedFactor, positive);
        gradient.CopyTo(step);
        ObservedFactor.Solve(step);
        return LaneMatrices.Dot(gradient, step);
    }

    /// <summary>Returns the mask of the lanes that found no step, as when the mode lies on the link's edge.</summary>
    private Vector<double> Search(Vector<double> decrement, bool withKernel)
    {
        Vector<double> length = Vector<double>.One,
            longestMove = default;
        for (int j = 0; j < count && data.Link.HasScale; j++)
            longestMove = Vector.MaxNative(longestMove, Vector.Abs(Along(j, step)));
        length = Vector.MinNative(length, new Vector<double>(Link.LongStep) / longestMove);
        for (int j = 0; j < count && data.Link.HasPole; j++)
            length = Vector.Min(length, Vector.Abs(rows[j].Linear * Link.ShareOfPole / Along(j, step)));
        Vector<double> shortest = length * Link.ShortestStep;
        while (true)
        {
            for (int a = 0; a < size; a++)
                Point[a] = Batch.Mode[a] + length * step[a];
            // A slope that has turned round by more than it started with means an overshoot, unless both are rounding.
            Vector<long> settled =
                EvaluateRows(withKernel)
                & Vector.GreaterThan(LaneMatrices.Dot(gradient, step), decrement * -0.8 - new Vector<double>(1e-20));
            settled |= ~Vector.GreaterThan(length, shortest);
            if (settled == Vector<long>.AllBitsSet)
                break;
            length = Vector.ConditionalSelect(settled, length, length * 0.5);
        }
        Point.CopyTo(Batch.Mode);
        return Vector.LessThanOrEqual(length, shortest).As<long, double>();
    }

    /// <summary>From the observed information in the lanes of the mask, and from the expected in the others.</summary>
    private Vector<long> Factor(LaneCholesky factor, Vector<long> observed)
    {
        Span<LaneRow> own = Rows;
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                Span<Vector<double>> left = Loadings(a),
                    right = Loadings(b);
                Vector<double> sum = a == b ? Vector<double>.One : default;
                for (int j = 0; j < own.Length; j++)
                    sum += Vector.ConditionalSelect(observed, own[j].Observed, own[j].Expected) * left[j] * right[j];
                factor.Lower[a * size + b] = sum;
            }
        }
        return factor.Factor();
    }
}
