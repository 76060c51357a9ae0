using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Tries the steps of one round of scoring, and judges them against the point at which it began. A point is the
/// coefficients in use, and then the nuisance parameters.
/// </summary>
internal sealed class StepTrial(PenalizedQuadratic problem, RowLoss loss)
{
    private readonly IRowModel model = loss.Model;
    private readonly double[] startLinear = new double[loss.Linear.Length];
    private double[] start = [];
    private double[] startScore = [];
    private double startObjective;
    private double startScale;
    private int count;

    public Span<double> Start => start.AsSpan(0, count + model.Nuisance.Length);

    /// <summary>Whether a move has led to means that the family cannot have.</summary>
    public bool MetEdge { get; set; }

    /// <summary>Starts from where the model was last evaluated.</summary>
    /// <param name="slots">How many of the problem's coefficients are in use.</param>
    public void Begin(int slots)
    {
        count = slots;
        CopyPoint(ref start);
        Join(ref startScore, problem.Score, model.NuisanceScores);
        if (loss.HasVaryingWeights || model.HasExtremeRows)
            loss.Linear.CopyTo(startLinear, 0);
        startObjective = model.Objective;
        startScale = model.ScoreScale;
        MetEdge = false;
    }

    /// <summary>Writes the present point into a buffer, which grows if need be.</summary>
    public void CopyPoint(ref double[] point) => Join(ref point, problem.Coefficients, model.Nuisance);

    /// <summary>Goes back to the start, and evaluates the model there.</summary>
    public void Return(UnpenalizedStep? free) => TryMove(start, 1, free);

    /// <summary>Moves some share of the way from the start to a target. False if that point is no better.</summary>
    public bool TryMove(double[] target, double length, UnpenalizedStep? free)
    {
        double At(int j) => length == 1 ? target[j] : start[j] + length * (target[j] - start[j]);
        for (int j = 0; j < count; j++)
            problem.Coefficients[j] = At(j);
        for (int i = 0; i < model.Nuisance.Length; i++)
        {
            model.Nuisance[i] = At(count + i);
            if (Math.Abs(model.Nuisance[i] - start[count + i]) > 1 + Math.Abs(start[count + i]))
                return false;
        }
        loss.UpdateLinear();
        if ((model.HasScale || model.HasPole) && LongestMove(relative: true) > 1)
            return false;
        bool valid = loss.Evaluate(free?.Slots);
        MetEdge |= !valid && model.HasEdge;
        return valid && IsDownhill(free is null, length);
    }

    /// <summary>
    /// The largest change in the linear predictor, or its largest ratio to what one step may change it.
    /// </summary>
    public double LongestMove(bool relative)
    {
        (double constant, double share) =
            !relative ? (1, 0)
            : model.HasPole ? (Kernels.Norm(startLinear) / Math.Sqrt(startLinear.Length), 1)
            : (5, 1);
        double longest = 0;
        for (int row = 0; row < startLinear.Length; row++)
        {
            longest = double.MaxNative(
                longest,
                Math.Abs(loss.Linear[row] - startLinear[row]) / (constant + share * Math.Abs(startLinear[row]))
            );
        }
        return longest;
    }

    private void Join(ref double[] joined, double[] coefficients, double[] others)
    {
        Span<double> all = Scratch.Zeros(ref joined, problem.Count + others.Length);
        coefficients.AsSpan(0, count).CopyTo(all);
        others.CopyTo(all[count..]);
    }

    // Estimating equations have no objective, so the score is integrated along the step, by the trapezoid rule.
    private bool IsDownhill(bool penalized, double length)
    {
        double rise = 0;
        double rounding = 0;
        for (int j = 0; j < count + model.Nuisance.Length; j++)
        {
            (double value, double score) =
                j < count
                    ? (problem.Coefficients[j], problem.Score[j])
                    : (model.Nuisance[j - count], model.NuisanceScores[j - count]);
            rise -= (score + startScore[j]) / 2 * (value - start[j]);
        }

        // An objective is the better judge, until the step is so short that its change may be rounding.
        double change = model.Objective - startObjective;
        if (length > 1e-6 && Math.Abs(change) > model.ObjectiveRounding)
            rise = startScale * (model.MinimizesScale ? double.ExpM1(2 * change) / 2 : change);
        foreach (Block block in penalized ? problem.Blocks : [])
        {
            double before = problem.Penalty.Value(Kernels.Norm(block.Of(start)), problem.Lambda * block.Weight);
            rise +=
                problem.Penalty.Value(Kernels.Norm(block.Of(problem.Coefficients)), problem.Lambda * block.Weight)
                - before;
            rounding += 1e-15 * before;
        }
        return rise <= rounding;
    }
}
