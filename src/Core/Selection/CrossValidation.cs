using MixedLasso.Data.Designs;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>The held-out loss at each lambda, which is NaN where some fold has no fit.</summary>
/// <param name="Means">The weighted mean over folds.</param>
/// <param name="StandardErrors">Of those means.</param>
/// <param name="FoldCount">How many folds there were.</param>
/// <param name="Failures">Why each of the folds' fits that did not converge stopped.</param>
internal sealed record CrossValidation(double[] Means, double[] StandardErrors, int FoldCount, Obstacle[] Failures)
    : ICriterion
{
    /// <summary>For a path of one point, where there is nothing to choose.</summary>
    public static CrossValidation NotRun { get; } = new([], [], 0, []);

    public string Title => $"{FoldCount}-fold cross-validation";

    public bool ScoresAnySet => false;

    /// <summary>The summed loss of a fit's predictions for the rows of new subjects.</summary>
    /// <param name="fit">The coefficients.</param>
    /// <param name="held">The rows.</param>
    /// <param name="ofRow">The loss of a row of weight 1, given its position, response and linear predictor.</param>
    public static double Loss(Estimate fit, Design held, Func<int, double, double, double> ofRow)
    {
        double[] linear = held.LinearPredictor(fit.Columns, fit.Coefficients);
        fit.Carried?.AddTo(linear, held);
        ReadOnlySpan<double> response = held.Response.Span;
        double sum = 0;
        for (int row = 0; row < linear.Length; row++)
            sum += (held.Weights?[row] ?? 1) * ofRow(row, response[row], linear[row]);
        return sum;
    }

    public Candidate Score(Estimate fit, int? point = null) =>
        point is int i && i < Means.Length ? new(fit, Means[i]) { Error = StandardErrors[i] } : new(fit, double.NaN);
}
