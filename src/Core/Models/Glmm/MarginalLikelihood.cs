using System.Numerics;
using MixedLasso.Covariance.Structures;
using MixedLasso.Covariance.Working;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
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
    private const int BatchesPerPiece = 8;
    private readonly GeneralizedData data;
    private readonly IntegralSettings settings;
    private readonly Workers workers;
    private readonly Matrix randomDesign;
    private readonly Piece[] pieces;
    private readonly double[] roots;
    private readonly Random source;
    private double[] linear = [];
    private Matrix scale = new(0, 0);
    private double? constant;

    public MarginalLikelihood(GeneralizedData data, IntegralSettings settings, Workers workers)
    {
        (this.data, this.settings, this.workers) = (data, settings, workers);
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
        LaneRule rule = LaneRule.Of(QuadratureRule.GaussHermite(settings.Points, size));
        // Subjects of like size share a batch, so that few lanes idle.
        pieces =
        [
            .. Enumerable
                .Range(0, subjects)
                .OrderBy(subject => data.Layout.Starts[subject + 1] - data.Layout.Starts[subject])
                .Chunk(Vector<double>.Count)
                .Select(own => new SubjectBatch(data, own, RandomScale?.Columns ?? [], rule))
                .Chunk(BatchesPerPiece)
                .Select(batches => new Piece(
                    batches,
                    new SubjectIntegral(data, size, batches[^1].Count),
                    new Matrix(size, size)
                )),
        ];
        (roots, RowScores) = (new double[rows], new double[rows]);
        (SubjectScores, NuisanceScores) = (new Matrix(subjects, Nuisance.Length), new double[Nuisance.Length]);
        source = new SeededRandom(settings.Seed);
        Divisor = settings.PerSubject ? data.SubjectDivisor : data.Weights.Sum();
    }

    public RandomEffectScale? RandomScale { get; }

    public VarianceParameters Variances { get; }

    public WorkingCorrelation? Working { get; set; }

    /// <summary>Whether the terms were chosen without <see cref="Working"/>.</summary>
    public bool SelectedIndependently { get; set; }

    public ICorrelation? Correlation { get; private set; }

    /// <summary>Each subject's part of <see cref="NuisanceScores"/>.</summary>
    public Matrix SubjectScores { get; }

    public double? AcceptanceRate { get; private set; }

    public double Divisor { get; }

    public double Unit => Math.Sqrt(Multiplier * data.Layout.Count / Divisor);

    public double Objective => Working is null ? -LogLikelihood / Divisor : double.NaN;

    public double ScoreScale => Multiplier;

    public double ObjectiveRounding => data.LogLikelihoodRounding / Divisor;

    public double[] RowScores { get; }

    public double[] Nuisance => Variances.Values;

    public double[] NuisanceScores { get; }

    public bool IsOnBoundary => Variances.IsOnBoundary;

    public bool HasExtremeRows => Array.Exists(pieces, piece => piece.HasExtremeRows);

    public bool HasScale => data.Link.HasScale;

    public bool HasPole => data.Link.HasPole;

    public bool HasEdge => data.HasEdge;

    public double WeightBeyondEdge => pieces.Sum(piece => piece.LostWeight);

    public int WhitenedLength => roots.Length + data.Layout.Subjects * randomDesign.Columns;

    public double LogLikelihood { get; private set; }

    public double Dispersion => Variances.Dispersion;

    /// <summary>The posterior modes of the standardized random effects, a row per subject.</summary>
    public Matrix Effects
    {
        get
        {
            var modes = new Matrix(data.Layout.Subjects, randomDesign.Columns);
            foreach (SubjectBatch batch in pieces.SelectMany(piece => piece.Batches))
            {
                for (int cell = 0; cell < batch.Subjects.Length * modes.Columns; cell++)
                {
                    modes[batch.Subjects[cell / modes.Columns], cell % modes.Columns] = batch.Mode[
                        cell % modes.Columns
                    ][cell / modes.Columns];
                }
            }
            return modes * scale.Transposed();
        }
    }

    private double Multiplier => settings.PerSubject && data.Family.DispersionIsScale ? Dispersion : 1;

    public bool Evaluate(double[] linear)
    {
        (this.linear, scale, Correlation) = (linear, Variances.Scale(), null);
        if (Working is { } working)
        {
            double[][] moments = Array.ConvertAll(pieces, _ => new double[working.MomentCount + 1]);
            if (!ForEachBatch(piece => Residuals(piece).AddMoments(working, moments[piece])))
                return false;
            foreach (double[] own in moments.AsSpan(1))
                Kernels.AddScaled(moments[0], 1, own);
            if (!double.IsNormal(moments[0][^1]))
                return false;

            // The family's own dispersion would make R singular wherever the fit leaves overdispersion.
            Correlation = working.Estimate(moments[0].AsSpan(..^1), moments[0][^1] / roots.Length);
        }
        foreach (Piece piece in pieces)
            (piece.LogLikelihood, piece.LostWeight, piece.HasExtremeRows) = (0, 0, false);
        if (!ForEachBatch(Integrate))
            return false;
        Array.Clear(NuisanceScores);
        for (int subject = 0; subject < SubjectScores.Rows; subject++)
        {
            for (int i = 0; i < NuisanceScores.Length; i++)
                NuisanceScores[i] += SubjectScores[subject, i];
        }
        constant ??= data.Family.HasDispersion ? 0 : data.Constant(0, roots.Length, 1).Value;
        LogLikelihood = pieces.Sum(piece => piece.LogLikelihood) + constant.Value;
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores));
    }

    public void Reparametrize() => Variances.Repivot();

    public VarianceState Save() => Variances.Save();

    public void Restore(VarianceState saved) => Variances.Restore(saved);

    public bool Resample()
    {
        if (settings.Draws == 0)
            return false;
        double total = (double)data.Layout.Subjects * settings.Draws;
        Limits.RequireMemory(total * (randomDesign.Columns + 1), "The Metropolis sample");
        int[] seeds = [.. Enumerable.Range(0, data.Layout.Subjects).Select(_ => source.Next())];
        var accepted = new double[pieces.Length];
        ForEachBatch(piece =>
        {
            SubjectPosterior posterior = pieces[piece].Integral.Posterior;
            accepted[piece] += MetropolisSample.Draw(
                posterior,
                settings.Draws,
                [.. posterior.Batch.Subjects.Select(subject => new SeededRandom(seeds[subject]))]
            );
        });
        AcceptanceRate = accepted.Sum() / total;
        return true;
    }

    public double WeightedSquares()
    {
        var squares = new double[pieces.Length];
        ForEachBatch(piece => squares[piece] += Residuals(piece).WeightedSquares(Correlation));
        return squares.Sum();
    }

    public IEnumerable<int> WhitenedRows(int subject) =>
        Enumerable
            .Range(data.Layout.Starts[subject], data.Layout.Starts[subject + 1] - data.Layout.Starts[subject])
            .Concat(Enumerable.Range(roots.Length + subject * randomDesign.Columns, randomDesign.Columns));

    public ColumnWhitener CreateWhitener() =>
        new MixedWhitener(data, roots, randomDesign * scale, Correlation, Math.Sqrt(Multiplier)).Whiten;

    private PosteriorResiduals Residuals(int piece) => new(pieces[piece].Integral, data);

    /// <summary>
    /// Visits each piece once for each of its batches, which is then at its modes. False if one has none.
    /// </summary>
    private bool ForEachBatch(Action<int> visit)
    {
        (bool found, double dispersion) = (true, Dispersion);
        workers.For(pieces.Length, 30.0 * roots.Length * (6 + pieces[0].Batches[0].Rule.LogWeights.Length), piece =>
        {
            foreach (SubjectBatch batch in pieces[piece].Batches)
            {
                if (pieces[piece].Integral.Posterior.FindMode(batch, linear, scale, dispersion))
                    visit(piece);
                else
                    found = false;
            }
        });
        return found;
    }

    private void Integrate(int number)
    {
        Piece piece = pieces[number];
        (SubjectIntegral integral, SubjectBatch batch, double multiplier) = (
            piece.Integral,
            piece.Integral.Posterior.Batch,
            Multiplier
        );
        Span<LaneRow> rows = integral.Posterior.Rows;
        for (int j = 0; j < rows.Length; j++)
        {
            piece.HasExtremeRows |= Vector.LessThanAny(rows[j].Variance, new Vector<double>(data.ExtremeVariance));
            Vector<double> root = Vector.CopySign(Vector.SquareRoot(rows[j].Expected), rows[j].Slope);
            for (int lane = 0; lane < batch.Subjects.Length; lane++)
            {
                if (j < batch.Lengths[lane])
                    roots[data.Layout.Starts[batch.Subjects[lane]] + j] = root.At(lane);
            }
        }
        Vector<double> logLikelihoods = integral.Integrate();
        if (Correlation is not null)
            Residuals(number).Correlate(Correlation);
        for (int lane = 0; lane < batch.Subjects.Length; lane++)
        {
            int subject = batch.Subjects[lane],
                first = data.Layout.Starts[subject],
                count = batch.Lengths[lane];
            (double value, double score) = data.Family.HasDispersion
                ? data.Constant(first, count, integral.Posterior.Dispersion)
                : (0, 0);
            piece.LogLikelihood += logLikelihoods[lane] + value;
            piece.LostWeight += integral.LostWeight[lane];
            for (int cell = 0; cell < integral.ScaleScore.Length; cell++)
                piece.ScaleScore.Cells[cell] = integral.ScaleScore[cell].At(lane);
            Variances.ChainScores(
                piece.ScaleScore,
                integral.DispersionScore[lane] + score,
                multiplier / Divisor,
                SubjectScores.Row(subject)
            );
            for (int j = 0; j < count; j++)
                RowScores[data.Layout.RowAt(first + j)] = multiplier * integral.RowScores[j].At(lane);
        }
    }

    /// <summary>The batches that one thread takes at a time, with its workspace and its sums.</summary>
    private sealed record Piece(SubjectBatch[] Batches, SubjectIntegral Integral, Matrix ScaleScore)
    {
        public double LogLikelihood { get; set; }

        public double LostWeight { get; set; }

        public bool HasExtremeRows { get; set; }
    }
}
