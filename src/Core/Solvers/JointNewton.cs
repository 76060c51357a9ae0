using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// A Newton step in the non-zero coefficients and the nuisance parameters together. Scoring steps in each as if the
/// other were known, and so crawls where they trade off, as when a random slope stands in for a fixed one. The Hessian
/// costs an evaluation for each parameter, so this serves only fits that have proved slow.
/// </summary>
internal sealed class JointNewton(PenalizedQuadratic problem, RowLoss loss)
{
    private const int MostCoefficients = 80;
    private const double Difference = 1e-5;

    private readonly IRowModel model = loss.Model;

    public bool Applies(UnpenalizedStep? free) =>
        model.Nuisance.Length > 0 && !double.IsNaN(model.Objective) && Slots(free).Length <= MostCoefficients;

    /// <summary>
    /// Adds the step to <paramref name="point"/>, which holds <paramref name="count"/> coefficients and then the
    /// nuisance. The model is left evaluated nearby. False if there is no step.
    /// </summary>
    public bool Propose(UnpenalizedStep? free, int count, double[] point)
    {
        int[] slots = Slots(free);
        int size = slots.Length + model.Nuisance.Length;
        double scale = model.ScoreScale;
        double unit = model.Unit;
        var direction = new NewtonDirection(size);
        var changes = new Matrix(size, size);
        double[] Gradient() => [.. Slopes(slots, free is null, scale).Select(slope => slope / (unit * unit))];
        Gradient().CopyTo(direction.Gradient, 0);
        for (int j = 0; j < size; j++)
        {
            (double[] values, int index) =
                j < slots.Length ? (problem.Coefficients, slots[j]) : (model.Nuisance, j - slots.Length);
            double origin = values[index];
            double width =
                j < slots.Length
                    ? unit / Math.Sqrt(problem.Curvature.Entry(index, index))
                    : Math.Max(1, Math.Abs(origin));

            // Away from zero, where the penalty has a kink.
            double step = Math.CopySign(Difference * width, origin);
            values[index] += step;
            loss.UpdateLinear();
            bool valid = loss.Evaluate(slots);
            Kernels.AddScaled(changes.Row(j), 1 / step, Gradient());
            Kernels.AddScaled(changes.Row(j), -1 / step, direction.Gradient);
            values[index] = origin;
            if (!valid)
                return false;
        }
        Kernels.AddScaled(direction.Hessian.Cells, 0.5, changes.Cells);
        Kernels.AddScaled(direction.Hessian.Cells, 0.5, changes.Transposed().Cells);
        if (!double.IsFinite(direction.Compute()))
            return false;
        for (int j = 0; j < size; j++)
            point[j < slots.Length ? slots[j] : count + j - slots.Length] += direction.Step[j];
        return true;
    }

    private int[] Slots(UnpenalizedStep? free) =>
        free?.Slots ?? [.. Enumerable.Range(0, problem.Count).Where(slot => problem.Coefficients[slot] != 0)];

    /// <summary>The gradient of <paramref name="scale"/> times the objective, plus the penalty.</summary>
    private IEnumerable<double> Slopes(int[] slots, bool penalized, double scale)
    {
        double[] shrinkage = penalized ? problem.Ridge(slots, approximated: true) : new double[slots.Length];
        double ratio = model.MinimizesScale ? 1 : scale / model.ScoreScale;
        return slots
            .Select((slot, i) => shrinkage[i] * problem.Coefficients[slot] - ratio * problem.Score[slot])
            .Concat(model.NuisanceScores.Select(score => -ratio * score));
    }
}
