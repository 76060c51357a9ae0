using MixedLasso.Data.Designs;
using MixedLasso.Responses.Survival;
using MixedLasso.Selection;

namespace MixedLasso.Models.Cox;

/// <summary>
/// Scores held-out rows by what they add to the partial likelihood of the fitted ones (Verweij and van Houwelingen
/// 1993), with every frailty at zero. Their own risk sets would be too small.
/// </summary>
internal sealed class HeldOutFold
{
    private readonly Design fitted;
    private readonly Design held;
    private readonly PartialLikelihood ofFitted;
    private readonly PartialLikelihood ofBoth;
    private readonly double withoutTerms;

    public HeldOutFold(Design fitted, RiskSets sets, Design held)
    {
        this.fitted = fitted;
        this.held = held;
        double[]? weights = held.Weights is null ? null : [.. sets.Weights, .. held.Weights];
        double[] status = [.. fitted.Response.Span, .. held.Response.Span];
        ofFitted = new(sets);
        ofBoth = new(new(sets.FollowUp.Concat(held.FollowUp!), status, weights));
        withoutTerms = Added([], []);
    }

    public bool Holds(Design rows) => ReferenceEquals(rows, held);

    /// <summary>
    /// Measured from the model with no terms. The folds' losses would otherwise vary mostly with their numbers of
    /// events, and that would swamp the standard error.
    /// </summary>
    public double Loss(Estimate fit) => -2 * (Added(fit.Columns, fit.Coefficients) - withoutTerms);

    private double Added(int[] columns, double[] coefficients)
    {
        double[] linear = fitted.LinearPredictor(columns, coefficients);
        return ofFitted.Evaluate(linear) && ofBoth.Evaluate([.. linear, .. held.LinearPredictor(columns, coefficients)])
            ? ofBoth.Value() - ofFitted.Value()
            : double.NaN;
    }
}
