using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Glmm;

/// <summary>
/// The Metropolis E-step. Proposals are centred at the mode, because those from the prior are hardly ever accepted for
/// large counts. The draws become a rule that reweights them as the parameters move, so the equations stay smooth.
/// </summary>
internal static class MetropolisSample
{
    // A proposal somewhat wider than the posterior covers its tails.
    private const double Width = 1.2;

    public static (QuadratureRule Rule, int Accepted) Draw(SubjectPosterior posterior, int draws, Random source)
    {
        int size = posterior.Mode.Length;
        double peak = posterior.LogJoint(),
            current = 0,
            evidence = 0;
        List<(double[] Point, double LogDensity, int Stays)> chain = [(new double[size], 0, 0)];
        for (int draw = 0; draw < draws; draw++)
        {
            double[] proposal = [.. Enumerable.Range(0, size).Select(_ => Normal.Sample(source, 0, Width))];
            double density = posterior.MoveTo(proposal) - peak,
                ratio = density + Kernels.SumOfSquares(proposal) / (2 * Width * Width);
            evidence += Math.Exp(ratio) * Math.Pow(Width, size) / draws;
            if (Math.Log(source.NextDouble()) < ratio - current)
            {
                chain.Add((proposal, density, 0));
                current = ratio;
            }
            chain[^1] = chain[^1] with { Stays = chain[^1].Stays + 1 };
        }

        var rule = new QuadratureRule(
            new Matrix(chain.Count, size),
            [.. chain.Select(state => Math.Log(evidence * state.Stays / draws) - state.LogDensity)]
        );
        for (int k = 0; k < chain.Count; k++)
            chain[k].Point.CopyTo(rule.Points.Row(k));
        return (rule, chain.Count - 1);
    }
}
