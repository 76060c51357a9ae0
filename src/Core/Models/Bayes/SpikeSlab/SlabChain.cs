using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>
/// One Markov chain. Each grouping factor in turn is integrated out, while its covariance moves, terms enter, leave
/// and swap, and the coefficients are drawn in blocks.
/// </summary>
internal sealed class SlabChain
{
    private const int BlockColumns = 32;
    private const int MostSwapPartners = 20;
    private const int SlabVarianceSteps = 4;

    private readonly SlabProblem problem;
    private readonly TermCorrelations correlations;
    private readonly SeededRandom source;
    private readonly IWorkingResponse response;
    private readonly MarginalRegression[] regressions;
    private readonly IncludedTerms included;
    private readonly double[] coefficients;
    private readonly double[] linear;
    private readonly double[] residuals;

    // Tuned in the warm-up: the chance that an absent term is proposed, and the sets within which terms swap.
    private readonly double[] proposalRates;
    private int[][] swapSets = [];
    private double slabVariance;
    private double rescalingStep = 0.1;

    public SlabChain(SlabProblem problem, TermCorrelations correlations, int seed)
    {
        this.problem = problem;
        this.correlations = correlations;
        source = new SeededRandom(seed);
        response = problem.NewResponse();
        coefficients = new double[problem.Columns.Length];
        linear = new double[problem.Rows];
        residuals = new double[problem.Rows];
        proposalRates = Array.ConvertAll(problem.Terms, _ => 1.0);
        Factors =
        [
            .. problem
                .Random.DefaultIfEmpty()
                .Select(term => new FactorState(term, problem.Rows, problem.Prior.CellVariance, source)),
        ];
        int capacity = BlockColumns + problem.Terms.Max(term => term.Size);
        regressions = Array.ConvertAll(Factors, factor =>
            new MarginalRegression(problem.Columns, coefficients, response, factor, capacity)
        );

        // The chains start apart, so that their agreement means something.
        double mostShare = Math.Min(SlabPrior.LargestShare, 20.0 / problem.Terms.Length);
        included = new IncludedTerms(problem.Margins, problem.Prior, mostShare * (0.05 + 0.9 * source.NextDouble()));
        slabVariance = problem.Prior.UsualSlabVariance * Math.Exp(3 * source.NextDouble() - 1);
    }

    /// <summary>One for each grouping factor, or an empty one.</summary>
    public FactorState[] Factors { get; }

    /// <summary>Runs sweeps that are not kept, and tunes the proposals after each stage of doubling length.</summary>
    public void WarmUp(int sweeps, Workers workers)
    {
        var visits = new int[problem.Terms.Length];
        int stageStart = 0;
        foreach (int stageEnd in (int[])[sweeps / 16, sweeps / 4, sweeps / 2, sweeps])
        {
            Array.Clear(visits);
            for (int sweep = stageStart; sweep < stageEnd; sweep++)
            {
                workers.Poll();
                Sweep(adaptation: 2 / Math.Sqrt(sweep + 1));
                foreach (int term in included.Members)
                    visits[term]++;
            }
            double length = stageEnd - stageStart;
            Tune(Array.ConvertAll(visits, count => count / length));
            stageStart = stageEnd;
        }
    }

    public void Sweep(double adaptation = 0)
    {
        if (response.LogLikelihood is { } likelihood)
            Rescale(likelihood, adaptation);
        response.Update(source, linear);
        foreach ((FactorState factor, MarginalRegression regression) in Factors.Zip(regressions))
        {
            TensorPrimitives.Subtract(response.Values, linear, residuals);
            TensorPrimitives.Add(residuals, factor.RowEffects, residuals);
            regression.Begin(source, residuals, adaptation);
            AddAndDrop(regression);
            foreach (int[] set in swapSets)
                Swap(regression, set);
            DrawCoefficients(regression);
            regression.End(source);
            UpdateLinearPredictor();
        }
        included.UpdateShare(source);
        UpdateSlabVariance();
    }

    public SlabDraw Record(bool withEffects)
    {
        int[] terms = [.. included.Members];
        int[] columns = [0, .. Term.ColumnsOf(problem.Terms, terms)];
        FactorState[] factors = Factors[..problem.Random.Length];
        return new SlabDraw(terms, columns, Array.ConvertAll(columns, j => coefficients[j]))
        {
            Dispersion = response.Dispersion,
            Share = included.Share,
            SlabVariance = slabVariance,
            Roots = Array.ConvertAll(factors, factor => factor.Root.Clone()),
            Effects = withEffects ? Array.ConvertAll(factors, factor => factor.Effects()) : null,
        };
    }

    private void Tune(double[] frequencies)
    {
        double leastRate = Math.Clamp(50.0 / frequencies.Length, 0.05, 1);
        for (int term = 0; term < frequencies.Length; term++)
            proposalRates[term] = Math.Clamp(5 * frequencies[term], leastRate, 1);
        swapSets =
        [
            .. Enumerable
                .Range(0, frequencies.Length)
                .Where(term => frequencies[term] >= 0.2)
                .Select(term => (int[])[term, .. correlations.Neighbours(term).Take(MostSwapPartners)])
                .Where(set => set.Length > 1),
        ];
    }

    // A term that is in is always proposed for dropping, so its proposal rate enters the Hastings ratio.
    private void AddAndDrop(MarginalRegression regression)
    {
        int first = source.Next(proposalRates.Length);
        for (int step = 0; step < proposalRates.Length; step++)
        {
            int term = first + step - (first + step < proposalRates.Length ? 0 : proposalRates.Length);
            bool isIn = included.Contains(term);
            if ((!isIn && source.NextDouble() >= proposalRates[term]) || !included.CanFlip(term))
                continue;
            double odds = Math.Exp(LogOdds(regression, term)) / proposalRates[term];
            if (!(source.NextDouble() < (isIn ? 1 / odds : odds)))
                continue;
            if (isIn)
                regression.ZeroBlock();
            else
                regression.DrawBlock(source);
            included.Flip(term);
        }
    }

    private void Swap(MarginalRegression regression, int[] set)
    {
        int leaving = -1;
        int present = 0;
        foreach (int term in set)
        {
            if (included.Contains(term) && source.NextDouble() * ++present < 1)
                leaving = term;
        }
        int entering = set[(int)(source.NextDouble() * set.Length)];
        if (leaving < 0 || included.Contains(entering) || !included.CanFlip(leaving))
            return;
        double leavingOdds = LogOdds(regression, leaving);
        regression.ZeroBlock();
        included.Flip(leaving);
        bool swaps =
            included.CanFlip(entering) && Math.Log(source.NextDouble()) < LogOdds(regression, entering) - leavingOdds;
        if (!swaps)
            LogOdds(regression, leaving);
        regression.DrawBlock(source);
        included.Flip(swaps ? entering : leaving);
    }

    /// <summary>That a term is in, given the rest. It leaves the term as the regression's block.</summary>
    private double LogOdds(MarginalRegression regression, int term)
    {
        regression.ClearBlock();
        AddToBlock(regression, term);
        return included.LogOdds(term, slabVariance) + regression.Solve();
    }

    // A term's columns share the slab's variance, so a factor is expected to explain as much as a number.
    private void AddToBlock(MarginalRegression regression, int term)
    {
        (_, int start, int size) = problem.Terms[term];
        for (int column = start; column < start + size; column++)
            regression.AddToBlock(column, slabVariance / size);
    }

    private void DrawCoefficients(MarginalRegression regression)
    {
        int[] order = [.. included.Members];
        for (int i = 1; i < order.Length; i++)
        {
            int other = (int)(source.NextDouble() * (i + 1));
            (order[i], order[other]) = (order[other], order[i]);
        }
        int next = 0;
        do
        {
            regression.ClearBlock();
            regression.AddToBlock(0, problem.Prior.InterceptVariance);
            while (next < order.Length && regression.Count < BlockColumns)
                AddToBlock(regression, order[next++]);
            regression.Solve();
            regression.DrawBlock(source);
        } while (next < order.Length);
    }

    private void UpdateLinearPredictor()
    {
        Array.Fill(linear, coefficients[0]);
        foreach (int term in included.Members)
        {
            for (int column = problem.Terms[term].Start; column < problem.Terms[term].End; column++)
                Kernels.AddScaled(linear, coefficients[column], problem.Columns[column]);
        }
        foreach (FactorState factor in Factors)
            TensorPrimitives.Add(linear, factor.RowEffects, linear);
    }

    // Metropolis steps in its log, of about the length that suits its conditional distribution.
    private void UpdateSlabVariance()
    {
        double squares = 0;
        int columns = 0;
        foreach (int term in included.Members)
        {
            (_, int start, int size) = problem.Terms[term];
            squares += size * Kernels.SumOfSquares(coefficients.AsSpan(start, size));
            columns += size;
        }
        double LogDensity(double variance) =>
            problem.Prior.LogSlabDensity(variance, included.Members.Count)
            - (columns * Math.Log(variance) + squares / variance) / 2;
        for (int step = 0; step < SlabVarianceSteps; step++)
        {
            double proposal = slabVariance * Math.Exp(Normal.Sample(source, 0, 3 / Math.Sqrt(columns + 2)));
            if (Math.Log(source.NextDouble()) < LogDensity(proposal) - LogDensity(slabVariance))
                slabVariance = proposal;
        }
    }

    /// <summary>
    /// A Metropolis step that multiplies every effect and standard deviation alike, under the response's own
    /// likelihood. The working weights would otherwise hold the overall scale nearly still.
    /// </summary>
    private void Rescale(Func<double[], double, double> logLikelihood, double adaptation)
    {
        double logScale = Normal.Sample(source, 0, rescalingStep);
        double scale = Math.Exp(logScale);

        // The Jacobian of the slopes and the random effects cancels the change in their prior.
        SlabPrior prior = problem.Prior;
        double squares = coefficients[0] * coefficients[0] / prior.InterceptVariance;
        squares += Factors.Sum(factor => Kernels.SumOfSquares(factor.Root.Cells)) / prior.CellVariance;
        double logRatio =
            logLikelihood(linear, scale)
            - logLikelihood(linear, 1)
            + prior.LogSlabDensity(slabVariance * scale * scale, included.Members.Count)
            - prior.LogSlabDensity(slabVariance, included.Members.Count)
            + (1 + Factors.Sum(factor => factor.FreeCells)) * logScale
            - (scale * scale - 1) * squares / 2;
        bool accepted = Math.Log(source.NextDouble()) < logRatio;
        rescalingStep *= FactorState.StepChange(accepted, adaptation);
        if (!accepted)
            return;
        slabVariance *= scale * scale;
        TensorPrimitives.Multiply(coefficients, scale, coefficients);
        TensorPrimitives.Multiply(linear, scale, linear);
        foreach (FactorState factor in Factors)
            factor.Rescale(scale);
    }
}
