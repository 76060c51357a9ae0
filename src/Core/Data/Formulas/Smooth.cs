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

    public override Expression[] Operands => [Argument];

    public override Column Evaluate(RowSelection data) => Argument.Evaluate(data);

    /// <summary>
    /// A cubic basis over the data's range. By default it has about m^(1/5) knots, and no more functions than distinct
    /// values.
    /// </summary>
    public BSpline Basis(RowSelection data, int subjects)
    {
        double[] values = Numbers(data).ToArray();
        data.RequireFinite(values, Argument.Label);
        int distinct = values.Distinct().Take(MostCounted).Count();
        if (distinct < 2)
            throw new InputException($"'{Argument.Label}' is constant, so {Label} has no curve to fit.");
        double low = values.Min();
        double high = values.Max();
        int count = KnotCount ?? Math.Clamp((int)Math.Round(Math.Pow(subjects, 0.2)), 0, Math.Max(0, distinct - 4));
        double[] interior = Knots?.Distinct().Order().ToArray()
            ?? [.. Enumerable.Range(1, count).Select(k => low + (high - low) * k / (count + 1))];
        return interior.All(knot => knot > low && knot < high)
            ? new BSpline([low, .. interior, high], Math.Min(3, distinct - 1))
            : throw new InputException($"The knots of {Label} must lie between {low} and {high}.");
    }

    // The saved model keeps the basis itself, so the knots need not be written.
    internal override string Write(bool quote) => $"s({Argument.Write(quote)})";
}
