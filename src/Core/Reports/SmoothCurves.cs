using System.Text.Json.Nodes;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Reports;

/// <summary>Each s() term with the intercept, on a grid, with its pointwise 95% band.</summary>
internal static class SmoothCurves
{
    private const int GridPoints = 101;
    private const double Quantile = 1.959963984540054;

    public static void Record(Result result, Design design, Estimate estimate, Matrix? covariance)
    {
        JsonArray smooths = [];
        foreach (TermCoding coding in design.Codings.Where(coding => coding.IsSmooth))
        {
            VariableCoding variable = coding.Variables[0];
            double[] knots = variable.Spline!.Knots;
            double[] grid = MathNet.Numerics.Generate.LinearSpaced(GridPoints, knots[0], knots[^1]);
            double[][] basis =
            [
                .. design.HasIntercept ? [Array.ConvertAll(grid, _ => 1.0)] : Array.Empty<double[]>(),
                .. variable.Spline.Evaluate(grid)[^variable.Width..],
            ];
            int[] positions =
            [
                .. (design.HasIntercept ? [0] : Array.Empty<int>())
                    .Concat(design.Terms.First(term => term.Name == coding.Label).Columns)
                    .Select(column => Array.BinarySearch(estimate.Columns, column)),
            ];
            IEnumerable<int> all = Enumerable.Range(0, positions.Length);
            double[] curve =
            [
                .. grid.Select((_, at) => all.Sum(i => basis[i][at] * estimate.Coefficients[positions[i]])),
            ];
            double[] errors =
            [
                .. grid.Select(
                    (_, at) =>
                        covariance is null
                            ? double.NaN
                            : Math.Sqrt(
                                all.Sum(i =>
                                    all.Sum(j => basis[i][at] * basis[j][at] * covariance[positions[i], positions[j]])
                                )
                            )
                ),
            ];

            string prefix = $"smooth.{smooths.Count}.";
            (result.Arrays[prefix + "x"], result.Arrays[prefix + "fit"], result.Arrays[prefix + "se"]) = (
                grid,
                curve,
                errors
            );
            result.Arrays[prefix + "lower"] = [.. curve.Zip(errors, (value, error) => value - Quantile * error)];
            result.Arrays[prefix + "upper"] = [.. curve.Zip(errors, (value, error) => value + Quantile * error)];
            smooths.Add(
                (JsonNode)
                    new JsonObject
                    {
                        ["name"] = coding.Label,
                        ["variable"] = ((Smooth)variable.Expression).Argument.Label,
                        ["knots"] = new JsonArray([.. knots.Select(Result.Number)]),
                        ["degree"] = variable.Spline.Degree,
                    }
            );
        }
        result.Report["smooths"] = smooths;
    }
}
