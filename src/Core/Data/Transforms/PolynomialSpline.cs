using MixedLasso.Numerics;

namespace MixedLasso.Data.Transforms;

/// <summary>bs(): B-splines, without the first unless they hold the intercept. The parameters are the knots.</summary>
internal sealed record PolynomialSpline(KnotRule Knots, int Degree, bool HasIntercept) : ITransform
{
    public int Width => Knots.Count + Degree + (HasIntercept ? 1 : 0);

    public bool Learns => Knots.Learns;

    public double[] Learn(double[] values, string label) => Knots.Place(values, label);

    public bool Accepts(double[] parameters) => Knots.Accepts(parameters);

    public double[][] Columns(double[] values, double[] parameters) =>
        new BSpline(parameters, Degree).Evaluate(values, straightTails: false)[^Width..];
}
