using System.Numerics;
using MathNet.Numerics.Distributions;
using MixedLasso.Models.Marginal;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Gsmm;

/// <summary>
/// The Metropolis E-step. Proposals are centred at the mode, because those from the prior are hardly ever accepted for
/// large counts. The draws become a rule that reweights them as the parameters move, so the equations stay smooth.
/// </summary>
internal static class MetropolisSample
{
    // A proposal somewhat wider than the posterior covers its tails.
    private const double Width = 1.2;

    /// <summary>
    /// Sets the batch's rule from a chain for each subject, and returns how many proposals were accepted.
    /// </summary>
    public static int Draw(SubjectPosterior posterior, int draws, Random[] sources)
    {
        int size = posterior.Point.Length;
        Chain[] chains = Array.ConvertAll(sources, source => new Chain(source, size, draws));
        Vector<double> peak = posterior.LogJoint();
        var points = new Vector<double>[size];
        for (int draw = 0; draw < draws; draw++)
        {
            double[][] proposals = Array.ConvertAll(chains, chain => chain.Propose());
            for (int cell = 0; cell < size * chains.Length; cell++)
                points[cell % size].At(cell / size) = proposals[cell / size][cell % size];
            Vector<double> densities = posterior.MoveTo(points) - peak;
            for (int lane = 0; lane < chains.Length; lane++)
                chains[lane].Decide(proposals[lane], densities[lane]);
        }
        QuadratureRule[] rules = Array.ConvertAll(chains, chain => chain.ToRule());
        posterior.Batch.Rule = LaneRule.Of(rules);
        return rules.Sum(rule => rule.LogWeights.Length - 1);
    }

    private sealed class Chain(Random source, int size, int draws)
    {
        private readonly List<(double[] Point, double LogDensity, int Stays)> states = [(new double[size], 0, 0)];
        private double current;
        private double evidence;

        public double[] Propose() => [.. Enumerable.Range(0, size).Select(_ => Normal.Sample(source, 0, Width))];

        public void Decide(double[] proposal, double logDensity)
        {
            double ratio = logDensity + Kernels.SumOfSquares(proposal) / (2 * Width * Width);
            evidence += Math.Exp(ratio) * Math.Pow(Width, size) / draws;
            if (Math.Log(source.NextDouble()) < ratio - current)
            {
                states.Add((proposal, logDensity, 0));
                current = ratio;
            }
            states[^1] = states[^1] with { Stays = states[^1].Stays + 1 };
        }

        public QuadratureRule ToRule()
        {
            var rule = new QuadratureRule(
                new Matrix(states.Count, size),
                [.. states.Select(state => Math.Log(evidence * state.Stays / draws) - state.LogDensity)]
            );
            for (int k = 0; k < states.Count; k++)
                states[k].Point.CopyTo(rule.Points.Row(k));
            return rule;
        }
    }
}
