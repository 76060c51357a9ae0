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
    : ModeSearch(data.Link, converged: 1e-19, close: 1e-8)
{
    private readonly LaneResponse response = new(data.Family.Kind.Name, data.Distribution, longest);
    private readonly bool usesObserved = data.Distribution.UsesObservedInformation;
    private readonly LaneRow[] rows = new LaneRow[longest];
    private readonly Vector<double>[] fixedPart = new Vector<double>[longest];
    private readonly Vector<double>[] loadings = new Vector<double>[longest * size];
    private readonly Vector<double>[] step = new Vector<double>[size];
    private readonly Vector<double>[] gradient = new Vector<double>[size];
    private SubjectBatch? batch;
    private int count;
    private bool hasKernel;
    private bool isAnchored;

    public SubjectBatch Batch => batch ?? throw new InvalidOperationException("No mode has been found.");

    /// <summary>The point at which <see cref="Rows"/> and <see cref="Gradient"/> were last evaluated.</summary>
    public Vector<double>[] Point { get; } = new Vector<double>[size];

    public Span<LaneRow> Rows => rows.AsSpan(0, count);

    /// <summary>Of the log joint density.</summary>
    public ReadOnlySpan<Vector<double>> Gradient => gradient;

    /// <summary>The derivatives in the response's arguments, by rows.</summary>
    public ArgumentDerivatives[] Further => response.Further;

    /// <summary>
    /// At the mode: of H from the rows' <see cref="Curvature"/>, and from their observed information.
    /// </summary>
    public LaneCholesky CurvatureFactor { get; } = new(size);

    public LaneCholesky ObservedFactor { get; } = new(size);

    /// <summary>What <see cref="CurvatureFactor"/> went through, if the response needs it.</summary>
    public CurvatureFloor? Floor { get; } = data.Distribution.CanHaveTwoModes ? new(size) : null;

    /// <summary>A row's W.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Curvature(in LaneRow row) => usesObserved ? row.Observed : row.Expected;

    /// <summary>The rows' loadings on one effect.</summary>
    public Span<Vector<double>> Loadings(int effect) => loadings.AsSpan(effect * count, count);

    /// <summary>
    /// Moves the batch to its modes, and leaves the rows evaluated there. False if one cannot be found.
    /// </summary>
    public bool FindMode(SubjectBatch subjects, double[] linear, Matrix scale, double[] parameters)
    {
        batch = subjects;
        count = subjects.Count;
        response.SetParameters(parameters);
        subjects.Load(rows, linear, fixedPart, response.Predictors);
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
        if (!FindModes())
            return false;
        if (!hasKernel)
            EvaluateRows(withKernel: true);
        Factor(CurvatureFactor, usesObserved ? Vector<long>.AllBitsSet : Vector<long>.Zero, Floor);
        isAnchored = subjects.Rule.LogWeights.Length > 1 && subjects.HasInterceptOnly && response.TryAnchor(Rows);
        return true;
    }

    /// <summary>
    /// Evaluates the rows at the mode plus L'^-1 z, and returns the log joint density, without its constants.
    /// </summary>
    public Vector<double> MoveTo(ReadOnlySpan<Vector<double>> standard)
    {
        standard.CopyTo(Point);
        CurvatureFactor.SolveUpper(Point);
        for (int a = 0; a < size; a++)
            Point[a] += Batch.Mode[a];
        return Vector.ConditionalSelect(
            EvaluateRows(withKernel: true, fromAnchor: isAnchored),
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

    /// <summary>A row's loadings times a vector of effects.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Along(int row, Vector<double>[] effects)
    {
        Vector<double> sum = default;
        for (int a = 0; a < effects.Length; a++)
            sum += loadings[a * count + row] * effects[a];
        return sum;
    }

    protected override void ClearModes() => Array.Clear(Batch.Mode);

    protected override bool EvaluateAtModes()
    {
        Batch.Mode.CopyTo(Point);
        Vector<long> valid = EvaluateRows(withKernel: false);
        if (valid == Vector<long>.AllBitsSet)
            return true;

        // Only the invalid lanes start again from zero.
        for (int a = 0; a < size; a++)
            Point[a] = Vector.ConditionalSelect(valid, Point[a], Vector<double>.Zero);
        AcceptStep();
        return EvaluateRows(withKernel: false) == Vector<long>.AllBitsSet;
    }

    protected override Vector<double> NewtonStep()
    {
        if (Factor(ObservedFactor, Vector<long>.AllBitsSet) is var positive && positive != Vector<long>.AllBitsSet)
            Factor(ObservedFactor, positive);
        gradient.CopyTo(step);
        ObservedFactor.Solve(step);
        return LaneMatrices.Dot(gradient, step);
    }

    protected override Vector<double> FirstLength()
    {
        Vector<double> length = Vector<double>.One;
        for (int j = 0; j < count; j++)
            length = Shorten(length, rows[j].Linear, Along(j, step));
        return length;
    }

    protected override Vector<double> TryStep(Vector<double> length, bool isLikelyLast)
    {
        for (int a = 0; a < size; a++)
            Point[a] = Batch.Mode[a] + length * step[a];
        Vector<long> valid = EvaluateRows(withKernel: isLikelyLast);
        return Vector.ConditionalSelect(valid, LaneMatrices.Dot(gradient, step), new Vector<double>(double.NaN));
    }

    protected override void AcceptStep() => Point.CopyTo(Batch.Mode);

    /// <summary>Returns the mask of the lanes whose means are valid.</summary>
    private Vector<long> EvaluateRows(bool withKernel, bool fromAnchor = false)
    {
        Span<LaneRow> used = Rows;
        for (int j = 0; j < used.Length; j++)
            used[j].Linear = fixedPart[j] + Along(j, Point);
        if (fromAnchor)
            response.EvaluateShifted(used, loadings[0] * (Point[0] - Batch.Mode[0]));
        else
            response.Evaluate(used, withKernel);
        hasKernel = withKernel;
        Vector<double> check = default;
        foreach (ref LaneRow row in used)
            check += row.Score;
        for (int a = 0; a < size; a++)
        {
            Span<Vector<double>> loading = Loadings(a);
            Vector<double> sum = -Point[a];
            for (int j = 0; j < used.Length; j++)
                sum += used[j].Score * loading[j];
            gradient[a] = sum;
        }
        return Vector.IsFinite(check).As<double, long>();
    }

    /// <summary>From the observed information in the lanes of the mask, and from the expected in the others.</summary>
    private Vector<long> Factor(LaneCholesky factor, Vector<long> observed, CurvatureFloor? floor = null)
    {
        Span<LaneRow> used = Rows;
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                Span<Vector<double>> left = Loadings(a);
                Span<Vector<double>> right = Loadings(b);
                Vector<double> sum = a == b ? Vector<double>.One : default;
                for (int j = 0; j < used.Length; j++)
                    sum += Vector.ConditionalSelect(observed, used[j].Observed, used[j].Expected) * left[j] * right[j];
                factor.Lower[a * size + b] = sum;
            }
        }
        floor?.Raise(factor.Lower);
        return factor.Factor();
    }
}
