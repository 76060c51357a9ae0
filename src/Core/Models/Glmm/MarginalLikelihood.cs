using MathNet.Numerics.Random;
using MixedLasso.Covariance;
using MixedLasso.Families;
using MixedLasso.Models.Generalized;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Glmm;

/// <param name="Points">Quadrature points per random effect.</param>
/// <param name="PerSubject">
/// Whether scores are gsmm's, per subject and without the dispersion, and not per unit of weight.
/// </param>
/// <param name="Draws">Metropolis draws per subject, or 0 for quadrature.</param>
/// <param name="Seed">Of those draws.</param>
internal sealed record IntegralSettings(int Points, bool PerSubject = false, int Draws = 0, int Seed = 0);

/// <summary>
/// The likelihood of a generalized linear mixed model, summed over subjects. With a working correlation the
/// coefficients' scores are instead gsmm's estimating equations, while the variances still follow the likelihood.
/// </summary>
internal sealed class MarginalLikelihood : IGeneralizedModel
{
    private const int SubjectsPerPiece = 32;

    private readonly GeneralizedData data;
    private readonly IntegralSettings settings;
    private readonly WorkingCorrelation? working;
    private readonly Workers workers;
    private readonly Matrix randomDesign,
        modes;
    private readonly SubjectIntegral[] pieces;
    private readonly QuadratureRule[] rules;
    private readonly double[] logLikelihoods,
        roots;
    private readonly bool[] extreme;
    private readonly Random source;
    private double[] linear = [];
    private Matrix scale = new(0, 0);
    private double? constant;

    public MarginalLikelihood(
        GeneralizedData data,
        IntegralSettings settings,
        WorkingCorrelation? working,
        Workers workers
    )
    {
        (this.data, this.settings, this.working, this.workers) = (data, settings, working, workers);
        RandomScale = data.Design.Random is [var random]
            ? new RandomEffectScale(random, data.RowWeights, data.Design.Data, workers)
            : null;
        Variances = new VarianceParameters(data, data.Design.Random.FirstOrDefault()?.Blocks ?? []);
        int subjects = data.Layout.Subjects,
            size = RandomScale?.Columns.Length ?? 0,
            rows = data.Layout.Count;
        randomDesign = new Matrix(rows, size);
        for (int cell = 0; cell < randomDesign.Cells.Length; cell++)
            randomDesign.Cells[cell] = RandomScale!.Columns[cell % size][data.Layout.RowAt(cell / size)];
        pieces =
        [
            .. Enumerable
                .Range(0, subjects)
                .Chunk(SubjectsPerPiece)
                .Select(own => new SubjectIntegral(
                    data,
                    randomDesign,
                    own.Max(subject => data.Layout.Starts[subject + 1] - data.Layout.Starts[subject])
                )),
        ];
        rules = [.. Enumerable.Repeat(QuadratureRule.GaussHermite(settings.Points, size), subjects)];
        (modes, logLikelihoods, extreme, roots, RowScores) = (
            new Matrix(subjects, size),
            new double[subjects],
            new bool[subjects],
            new double[rows],
            new double[rows]
        );
        (SubjectScores, NuisanceScores) = (new Matrix(subjects, Nuisance.Length), new double[Nuisance.Length]);
        source = new MersenneTwister(settings.Seed, threadSafe: false);
        Divisor = settings.PerSubject ? subjects : data.Weights.Sum();
    }

    public RandomEffectScale? RandomScale { get; }

    public VarianceParameters Variances { get; }

    public ICorrelation? Correlation { get; private set; }

    /// <summary>Each subject's part of <see cref="NuisanceScores"/>.</summary>
    public Matrix SubjectScores { get; }

    public double? AcceptanceRate { get; private set; }

    public double Divisor { get; }

    public double Unit => Math.Sqrt(Multiplier * data.Layout.Count / Divisor);

    public double[] RowScores { get; }

    public double[] Nuisance => Variances.Values;

    public double[] NuisanceScores { get; }

    public bool IsOnBoundary => Variances.IsOnBoundary;

    public bool HasExtremeRows => extreme.AsSpan().Contains(true);

    public bool HasScale => data.Link.HasScale;

    public int WhitenedLength => roots.Length + modes.Cells.Length;

    public double LogLikelihood { get; private set; }

    public double Dispersion => Variances.Dispersion;

    /// <summary>The posterior modes of the standardized random effects, a row per subject.</summary>
    public Matrix Effects => modes * scale.Transposed();

    private double Multiplier => settings.PerSubject && data.Family.DispersionIsScale ? Dispersion : 1;

    public bool Evaluate(double[] linear)
    {
        (this.linear, scale) = (linear, Variances.Scale());
        if (working is not null)
        {
            var moments = new Matrix(pieces.Length, working.MomentCount);
            ForEachSubject(
                (subject, integral) =>
                    integral.ForEachPoint(rules[subject], (probability, residuals) =>
                        working.AddMoments(subject, residuals, probability, moments.Row(subject / SubjectsPerPiece))
                    )
            );
            for (int piece = 1; piece < pieces.Length; piece++)
                Kernels.AddScaled(moments.Row(0), 1, moments.Row(piece));
            Correlation = working.Estimate(moments.Row(0), data.Family.DispersionIsScale ? Dispersion : 1);
        }
        ForEachSubject(Integrate);

        Array.Clear(NuisanceScores);
        for (int subject = 0; subject < SubjectScores.Rows; subject++)
        {
            for (int i = 0; i < NuisanceScores.Length; i++)
                NuisanceScores[i] += SubjectScores[subject, i];
        }
        constant ??= data.Family.HasDispersion ? 0 : data.Constant(0, roots.Length, 1).Value;
        LogLikelihood = logLikelihoods.Sum() + constant.Value;
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores));
    }

    public void Reparametrize() => Variances.Repivot();

    public double[] Save() => Variances.Save();

    public void Restore(double[] saved) => Variances.Restore(saved);

    public bool Resample()
    {
        if (settings.Draws == 0)
            return false;
        Limits.RequireMemory((double)rules.Length * settings.Draws * (modes.Columns + 1), "The Metropolis sample");
        int[] seeds = Array.ConvertAll(rules, _ => source.Next()),
            accepted = new int[rules.Length];
        ForEachSubject(
            (subject, integral) =>
                (rules[subject], accepted[subject]) = MetropolisSample.Draw(
                    integral.Posterior,
                    settings.Draws,
                    new MersenneTwister(seeds[subject], threadSafe: false)
                )
        );
        AcceptanceRate = accepted.Average() / settings.Draws;
        return true;
    }

    public double WeightedSquares()
    {
        var squares = new double[rules.Length];
        ForEachSubject(
            (subject, integral) =>
                squares[subject] = PosteriorSquares.Of(subject, integral, rules[subject], Correlation, data)
        );
        return squares.Sum();
    }

    public IEnumerable<int> WhitenedRows(int subject) =>
        Enumerable
            .Range(data.Layout.Starts[subject], data.Layout.Starts[subject + 1] - data.Layout.Starts[subject])
            .Concat(Enumerable.Range(roots.Length + subject * modes.Columns, modes.Columns));

    public ColumnWhitener CreateWhitener() =>
        new MixedWhitener(data, roots, randomDesign * scale, Correlation, Math.Sqrt(Multiplier)).Whiten;

    private void ForEachSubject(Action<int, SubjectIntegral> visit) =>
        workers.ForRanges(
            rules.Length,
            SubjectsPerPiece,
            250.0 * roots.Length * (2 + rules[0].LogWeights.Length),
            (first, end) =>
            {
                SubjectIntegral integral = pieces[first / SubjectsPerPiece];
                for (int subject = first; subject < end; subject++)
                {
                    logLikelihoods[subject] = double.NaN;
                    if (integral.Posterior.FindMode(subject, linear, scale, Dispersion, modes.Row(subject)))
                        visit(subject, integral);
                }
            }
        );

    private void Integrate(int subject, SubjectIntegral integral)
    {
        SubjectPosterior posterior = integral.Posterior;
        extreme[subject] = false;
        for (int j = 0; j < posterior.Count; j++)
        {
            roots[posterior.First + j] = Math.CopySign(Math.Sqrt(posterior.Expected[j]), posterior.Means[j].Slope);
            extreme[subject] |= data.IsExtreme(posterior.Means[j]);
        }
        (double value, double score) = data.Family.HasDispersion
            ? data.Constant(posterior.First, posterior.Count, Dispersion)
            : (0, 0);
        logLikelihoods[subject] = integral.Integrate(rules[subject]) + value;
        Variances.ChainScores(
            integral.ScaleScore,
            integral.DispersionScore + score,
            Multiplier / Divisor,
            SubjectScores.Row(subject)
        );
        if (Correlation is not null)
            integral.Correlate(subject, rules[subject], Correlation);
        double multiplier = Multiplier;
        for (int j = 0; j < posterior.Count; j++)
            RowScores[data.Layout.RowAt(posterior.First + j)] = multiplier * integral.RowScores[j];
    }
}
