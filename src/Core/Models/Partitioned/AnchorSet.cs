using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>The anchors of the passes so far, and the points at which the next pass must add more.</summary>
/// <param name="anchors">At least one.</param>
/// <param name="tolerance">Of the fit.</param>
internal sealed class AnchorSet(List<Anchor> anchors, double tolerance)
{
    private readonly double allowed = Math.Min(tolerance, 1e-7) / 10;
    private readonly List<(Matrix Factor, double[] Residual)> wanted = [];

    /// <summary>Where each run starts.</summary>
    public Anchor First => anchors[0];

    public IEnumerable<(Matrix Factor, double[] Residual)> Wanted => wanted;

    public Anchor Nearest(Matrix covariance, double[] residual)
    {
        (Anchor nearest, double least) = (First, double.PositiveInfinity);
        var nearestFirst = anchors.Select(x => (x, x.Distance(covariance).Whole)).OrderBy(x => x.Whole);
        foreach ((Anchor anchor, double distance) in nearestFirst)
        {
            if (distance * distance >= least)
                break;
            double error = distance * (distance + Apart(anchor, anchor.Residual, residual));
            if (error < least)
                (nearest, least) = (anchor, error);
        }
        return nearest;
    }

    /// <summary>
    /// Asks for an anchor at a fit, unless the one that gave it is exact there to within the tolerance.
    /// </summary>
    public void Require(Anchor used, Matrix factor, double[] residual)
    {
        Matrix covariance = factor * factor.Transposed();
        double error = Error(used, covariance, used.Residual, residual);
        if (error <= allowed)
            return;

        // Fits that differ by less than their present error can share the next anchor.
        bool Serves((Matrix Factor, double[] Residual) other)
        {
            Matrix shifted = used.Covariance.Clone();
            Kernels.AddScaled(shifted.Cells, 1, covariance.Cells);
            Kernels.AddScaled(shifted.Cells, -1, (other.Factor * other.Factor.Transposed()).Cells);
            return Error(used, shifted, other.Residual, residual) <= Math.Clamp(error * error, allowed / 4, 1e-2);
        }
        if (!wanted.Exists(Serves))
            wanted.Add((factor.Clone(), residual));
    }

    /// <summary>About the relative error in the scores, after a move of the variances and of the residual.</summary>
    private static double Error(Anchor anchor, Matrix covariance, double[] from, double[] to)
    {
        (double distance, double missed) = anchor.Distance(covariance);
        return missed * (distance + Apart(anchor, from, to));
    }

    /// <summary>The length of a change in the residual, relative to the residual's own.</summary>
    private static double Apart(Anchor anchor, double[] from, double[] to)
    {
        double[] change = [.. to];
        Kernels.AddScaled(change, -1, from);
        return Math.Sqrt(Math.Abs(anchor.Squares(change)) / anchor.Squares(from));
    }
}
