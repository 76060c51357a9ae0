using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Formulas;

/// <summary>
/// s(t): a regression spline, with a number of equally spaced interior knots or with knots at given places.
/// </summary>
internal sealed record Smooth(Expression Argument, int? KnotCount = null, double[]? Knots = null) : Expression
{
    public const int MostKnots = 200;

    /// <summary>More distinct values than this do not change the basis.</summary>
    public const int MostCounted = MostKnots + 5;

    private const int UsualPenalizedKnots = 12;
    private const int MostPenalizedKnots = 60;

    /// <summary>Whether its wiggliness is estimated.</summary>
    public bool IsPenalized { get; init; }

    public override Expression[] Operands => [Argument];

    public override Column Evaluate(RowSelection data) => Argument.Evaluate(data);

    /// <summary>
    /// The basis of its fixed term. That is cubic, with by default about m^(1/5) knots and no more functions than
    /// distinct values. Under a penalty it is a straight line.
    /// </summary>
    public BSpline Basis(RowSelection data, int subjects)
    {
        (double low, double high, int distinct) = Range(data);
        int usual = Math.Clamp((int)Math.Round(Math.Pow(subjects, 0.2)), 0, Math.Max(0, distinct - 4));
        return IsPenalized ? new([low, high], 1) : new(AllKnots(low, high, usual), Math.Min(3, distinct - 1));
    }

    /// <summary>The cubic basis under a penalty, which is what keeps its many functions in check.</summary>
    public BSpline PenalizedBasis(RowSelection data)
    {
        (double low, double high, int distinct) = Range(data);
        if (distinct < 3)
            throw new InputException($"'{Argument.Label}' has two values, so {Label} can only be a straight line.");
        double[] knots = AllKnots(low, high, Math.Min(UsualPenalizedKnots, distinct - 2));
        return knots.Length - 2 <= MostPenalizedKnots
            ? new(knots, 3)
            : throw new InputException($"The penalized {Label} may have at most {MostPenalizedKnots} knots.");
    }

    // The saved model keeps the basis itself, so the knots need not be written.
    internal override string Write(bool quote) => $"s({Argument.Write(quote)})";

    private (double Low, double High, int Distinct) Range(RowSelection data)
    {
        double[] values = Numbers(data).ToArray();
        data.RequireFinite(values, Argument.Label);
        int distinct = values.Distinct().Take(MostCounted).Count();
        return distinct >= 2
            ? (values.Min(), values.Max(), distinct)
            : throw new InputException($"'{Argument.Label}' is constant, so {Label} has no curve to fit.");
    }

    private double[] AllKnots(double low, double high, int usual)
    {
        int count = KnotCount ?? usual;
        double[] interior = Knots?.Distinct().Order().ToArray()
            ?? [.. Enumerable.Range(1, count).Select(k => low + (high - low) * k / (count + 1))];
        return interior.All(knot => knot > low && knot < high)
            ? [low, .. interior, high]
            : throw new InputException($"The knots of {Label} must lie between {low} and {high}.");
    }
}
