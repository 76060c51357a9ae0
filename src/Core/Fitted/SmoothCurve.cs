using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>An s() term on a grid: with the intercept, or if that is replaced, centred over the rows.</summary>
/// <param name="Name">The term's.</param>
/// <param name="Variable">The label of its argument.</param>
/// <param name="Spline">Its basis.</param>
/// <param name="Grid">Equally spaced between the boundary knots.</param>
/// <param name="Values">The curve.</param>
/// <param name="Errors">Its pointwise standard errors, or NaN if the fit has none.</param>
internal sealed record SmoothCurve(
    string Name,
    string Variable,
    BSpline Spline,
    double[] Grid,
    double[] Values,
    double[] Errors
)
{
    private const int GridPoints = 101;

    public static IEnumerable<SmoothCurve> AllOf(FittedModel fit) =>
        fit.Design.Codings.Where(coding => coding.IsSmooth).Select(coding => Of(coding, fit.Design, fit.Fixed));

    private static SmoothCurve Of(TermCoding coding, Design design, FixedEffects effects)
    {
        VariableCoding variable = coding.Variables[0];
        BSpline spline = variable.Spline!;
        double[] grid = MathNet.Numerics.Generate.LinearSpaced(GridPoints, spline.Knots[0], spline.Knots[^1]);
        List<(int Position, double[] Values)> basis =
        [
            .. design
                .Terms.First(term => term.Name == coding.Label)
                .Columns.Select(effects.PositionOf)
                .Zip(spline.Evaluate(grid)[^variable.Width..]),
        ];
        foreach ((int position, double[] values) in design.ReplacesIntercept ? basis : [])
        {
            double mean = Kernels.Sum(design.Matrix.Read(effects.Columns[position])) / design.Rows;
            Kernels.CentreAndScale(values, mean, 1, values);
        }
        if (design.HasIntercept)
            basis.Insert(0, (0, Array.ConvertAll(grid, _ => 1.0)));

        double Value(int at) => basis.Sum(column => column.Values[at] * effects.Coefficients[column.Position]);
        double Variance(int at) =>
            effects.Covariance is { } covariance
                ? basis.Sum(left =>
                    basis.Sum(right => left.Values[at] * right.Values[at] * covariance[left.Position, right.Position])
                )
                : double.NaN;
        IEnumerable<int> points = Enumerable.Range(0, GridPoints);
        return new SmoothCurve(
            coding.Label,
            ((Smooth)variable.Expression).Argument.Label,
            spline,
            grid,
            [.. points.Select(Value)],
            [.. points.Select(Variance).Select(Math.Sqrt)]
        );
    }
}
