using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>What the passes so far have found, and the one that is needed next.</summary>
internal sealed class PassResults
{
    // Newton's method takes about five.
    private const int MostPasses = 30;

    private readonly Pass[] passes;
    private readonly PartitionPlan plan;
    private readonly PartitionModes? modes;
    private PassPoint? reported;

    /// <param name="passes">In order. The first summed the moments.</param>
    /// <param name="sums">Theirs, one after another.</param>
    /// <param name="modes">Of all partitions, if the last pass found them.</param>
    /// <param name="tolerance">Of the fit.</param>
    /// <param name="workers">The threads.</param>
    public PassResults(Pass[] passes, SumReader sums, PartitionModes? modes, double tolerance, Workers workers)
    {
        this.passes = passes;
        this.modes = modes;
        plan = passes[0].Plan;
        ColumnMoments.RequireUnchanged(modes is null || modes.Groups.Count == plan.Subjects);
        Moments = new ColumnMoments(plan, sums);
        Design = StandInDesign.Of(plan, Moments, modes?.Groups);
        Design.RequireReplication();
        Random = RandomTerms.Of(Design, new RowWeights(null, Design.Rows), workers);
        List<Anchor> anchors = [];
        foreach (Pass pass in passes.Where(pass => pass is { Points: [_, ..], FindsModes: false }))
        {
            ColumnMoments.RequireUnchanged(sums.Number() == plan.Rows);
            SpareRows = (int)sums.Number();
            ColumnMoments.RequireUnchanged(Moments.Matches(sums.Take(plan.Columns).Span));
            anchors.AddRange(pass.Points.Select(point => new Anchor(point, plan, Moments, sums)));
        }
        Anchors = new AnchorSet(anchors, tolerance);
        HasAnchors = anchors.Count > 0;
    }

    public ColumnMoments Moments { get; }

    public Design Design { get; }

    public IRandomTerm[] Random { get; }

    public AnchorSet Anchors { get; }

    public bool HasAnchors { get; }

    /// <summary>The rows that the random effects leave for sigma^2.</summary>
    public int SpareRows { get; }

    /// <summary>The first anchor, at the response around its mean.</summary>
    /// <remarks>
    /// An anchor reaches far towards smaller variances, but only some way towards larger. So it starts above them, from
    /// the ratio of the response's variance to that within the subjects.
    /// </remarks>
    public Pass FirstPass =>
        PassAt(Point(Matrix.Identity(plan.Effects) * Math.Sqrt(Moments.VarianceRatio), Moments.CentredResponse));

    /// <summary>
    /// The spherical modes at the fit that is reported. Until a pass has found them there are none, and no groups.
    /// </summary>
    public Matrix ModesAt(Matrix factor, double[] residual)
    {
        reported = Point(factor, residual);
        var found = new Matrix(plan.Effects, modes?.Groups.Count ?? 0);
        for (int a = 0; a < found.Rows; a++)
            modes?.Modes[a].CopyTo(found.Row(a));
        return found;
    }

    /// <summary>After a run of the fit. Null if that run was the exact and whole one.</summary>
    public Pass? NextPass()
    {
        PassPoint[] wanted = [.. Anchors.Wanted.Select(point => Point(point.Factor, point.Residual))];
        if (wanted.Length > 0 && passes.Length >= MostPasses)
        {
            throw new InputException(
                $"The variances did not settle in {MostPasses} passes over the partitions. Simplify the random effects."
            );
        }
        return wanted.Length > 0 ? PassAt(wanted)
            : modes is null && plan.Subjects <= Limits.PartitionedModes && reported is not null
                ? PassAt(reported) with { FindsModes = true }
            : null;
    }

    private PassPoint Point(Matrix factor, double[] residual) =>
        new([.. factor.Cells], Moments.ToCoefficients(residual));

    private Pass PassAt(params PassPoint[] points) =>
        new(plan)
        {
            Points = points,
            MeanWeight = Moments.MeanWeight,
            ToDataUnits = [.. Random[0].ToDataUnits.Cells],
        };
}
