namespace MixedLasso.Solvers;

/// <summary>Tells a fit that needs more rounds from one that more rounds would not help.</summary>
internal struct ProgressWatch(int mostRounds)
{
    // Fewer rounds than this are too few to judge by.
    private const int FewestRounds = 50;

    private double early = double.PositiveInfinity;
    private double late = double.PositiveInfinity;

    public void Note(int round, double violation)
    {
        ref double best = ref 2 * round <= mostRounds ? ref early : ref late;
        best = Math.Min(best, violation);
    }

    public readonly Obstacle AtLastRound(int round) =>
        round >= mostRounds && (round < FewestRounds || late < 0.7 * early) ? Obstacle.Rounds : Obstacle.Stall;
}
