using System.Numerics;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Covariance.Working;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// The marginal likelihood with one grouping factor or none: a sum over subjects, each by adaptive quadrature, of which
/// Laplace's approximation is the one-point case.
/// </summary>
internal class SubjectQuadrature : MarginalLikelihood
{
    private const int BatchesPerPiece = 8;

    private readonly Workers workers;
    private readonly bool isLaplace;
    private readonly Matrix randomDesign;
    private readonly Piece[] pieces;
    private readonly double[] rootWeights;
    private double[] linear = [];
    private double[] parameters = [];
    private Matrix scale = new(0, 0);
    private double multiplier;

    /// <param name="data">The response and the design.</param>
    /// <param name="points">Quadrature points per random effect.</param>
    /// <param name="workers">The threads.</param>
    public SubjectQuadrature(GeneralizedData data, int points, Workers workers)
        : base(data, RandomTerms.Of(data.Design, data.RowWeights, workers), workers)
    {
        this.workers = workers;
        SubjectRows layout = data.Layout;
        double[][] columns = Random is [var term] ? term.Columns : [];
        isLaplace = points == 1 && columns.Length > 0;
        randomDesign = new Matrix(layout.Count, columns.Length);
        for (int cell = 0; cell < randomDesign.Cells.Length; cell++)
            randomDesign.Cells[cell] = columns[cell % columns.Length][layout.RowAt(cell / columns.Length)];
        LaneRule rule = LaneRule.Of(QuadratureRule.GaussHermite(points, columns.Length));

        // Subjects of like size share a batch, so that few lanes idle.
        pieces =
        [
            .. Enumerable
                .Range(0, layout.Subjects)
                .OrderBy(subject => layout.Starts[subject + 1] - layout.Starts[subject])
                .Chunk(Vector<double>.Count)
                .Select(subjects => new SubjectBatch(data, subjects, columns, rule))
                .Chunk(BatchesPerPiece)
                .Select(batches => new Piece(
                    batches,
                    new SubjectIntegral(data, columns.Length, batches[^1].Count),
                    new Matrix(columns.Length, columns.Length)
                )),
        ];
        rootWeights = new double[layout.Count];
        SubjectScores = new Matrix(layout.Subjects, Nuisance.Length);
    }

    protected override int MeanWhitenedLength => rootWeights.Length + Data.Layout.Subjects * Effects;

    /// <summary>The number of random effects per subject.</summary>
    protected int Effects => randomDesign.Columns;

    /// <summary>How many runs of batches there are. Each is one thread's work at a time.</summary>
    protected int Pieces => pieces.Length;

    /// <summary>Each subject's part of the nuisance scores.</summary>
    protected Matrix SubjectScores { get; }

    /// <summary>A correlation between a subject's rows, given its random effects.</summary>
    protected ICorrelation? Correlation { get; set; }

    public override bool Evaluate(double[] linear)
    {
        this.linear = linear;
        scale = Variances.Scale();
        parameters = Variances.OfResponse;
        multiplier = ScoreScale;
        if (!BeforeIntegrals())
            return false;
        double constant = Constants.At(parameters);
        Array.ForEach(pieces, piece => piece.Clear());
        bool found = ForEachBatch(Integrate);
        HasExtremeRows = Array.Exists(pieces, piece => piece.HasExtremeRows);
        WeightBeyondEdge = pieces.Sum(piece => piece.LostWeight);
        if (!found)
            return false;
        Array.Clear(NuisanceScores);
        for (int subject = 0; subject < SubjectScores.Rows; subject++)
        {
            for (int i = 0; i < NuisanceScores.Length; i++)
                NuisanceScores[i] += SubjectScores[subject, i];
        }
        LogLikelihood = pieces.Sum(piece => piece.LogLikelihood) + constant;
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores));
    }

    /// <summary>
    /// An unshrunken fit is reported under Laplace's approximation itself, as its peers' are, if that has a maximum.
    /// </summary>
    public override FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        if (!Data.Distribution.CanHaveTwoModes || !isLaplace || estimate.IsShrunken)
            return base.Describe(model, estimate);
        Estimate? Refit()
        {
            model.Evaluate(estimate);
            return model.RefitFromHere(estimate.Support) is { Converged: true } refit ? refit : null;
        }
        UseFloor(false);
        FittedModel? plain = Refit() is { } found ? base.Describe(model, found) : null;
        UseFloor(true);
        if (plain is not null)
            return plain;
        return estimate.Converged
            ? base.Describe(model, Refit() ?? estimate).WithWarning(CurvatureFloor.Warning)
            : base.Describe(model, estimate);
    }

    protected override ColumnWhitener CreateMeanWhitener() =>
        new MixedWhitener(Data.Layout, rootWeights, randomDesign * scale, Correlation, Math.Sqrt(ScoreScale)).Whiten;

    protected override RandomEffects[] DescribeRandom()
    {
        var spherical = new Matrix(Effects, Data.Layout.Subjects);
        foreach (SubjectBatch batch in pieces.SelectMany(piece => piece.Batches))
        {
            foreach ((int lane, int subject) in batch.Subjects.Index())
            {
                for (int a = 0; a < Effects; a++)
                    spherical[a, subject] = batch.Mode[a][lane];
            }
        }
        return Random.Describe(Variances.Scale(rounded: true), 1, _ => spherical);
    }

    /// <summary>Runs at the start of each evaluation. False if there is none at these parameters.</summary>
    protected virtual bool BeforeIntegrals() => true;

    /// <summary>May change the row scores of a batch that has just been integrated.</summary>
    protected virtual void AfterIntegral(SubjectIntegral integral) { }

    /// <summary>
    /// Visits each batch at its modes, with the number of its piece. False if the mode of one cannot be found.
    /// </summary>
    protected bool ForEachBatch(Action<int, SubjectIntegral> visit)
    {
        bool found = true;
        double work = 30.0 * rootWeights.Length * (6 + pieces[0].Batches[0].Rule.LogWeights.Length);
        workers.For(pieces.Length, work, number =>
        {
            SubjectIntegral integral = pieces[number].Integral;
            foreach (SubjectBatch batch in pieces[number].Batches)
            {
                if (integral.Posterior.FindMode(batch, linear, scale, parameters))
                    visit(number, integral);
                else
                    found = false;
            }
        });
        return found;
    }

    private void UseFloor(bool isInUse) =>
        Array.ForEach(pieces, piece => piece.Integral.Posterior.Floor!.IsInUse = isInUse);

    private void Integrate(int number, SubjectIntegral integral)
    {
        Piece piece = pieces[number];
        SubjectBatch batch = integral.Posterior.Batch;
        SubjectRows layout = Data.Layout;
        Span<LaneRow> rows = integral.Posterior.Rows;
        for (int j = 0; j < rows.Length; j++)
        {
            piece.HasExtremeRows |= Vector.LessThanAny(rows[j].Variance, new Vector<double>(Data.ExtremeVariance));
            Vector<double> root = Vector.CopySign(Vector.SquareRoot(rows[j].Expected), rows[j].Slope);
            for (int lane = 0; lane < batch.Subjects.Length; lane++)
            {
                if (j < batch.Lengths[lane])
                    rootWeights[layout.Starts[batch.Subjects[lane]] + j] = root.At(lane);
            }
        }
        Vector<double> logLikelihoods = integral.Integrate();
        AfterIntegral(integral);
        int predictors = Data.Distribution.FurtherPredictors;
        int arguments = predictors + parameters.Length;
        Span<double> parameterScores = stackalloc double[parameters.Length];
        for (int lane = 0; lane < batch.Subjects.Length; lane++)
        {
            int subject = batch.Subjects[lane];
            int first = layout.Starts[subject];
            int count = batch.Lengths[lane];
            parameterScores.Clear();
            Constants.AddScores(layout.RowsOf(subject), parameterScores);
            piece.LogLikelihood += logLikelihoods[lane];
            piece.LostWeight += integral.LostWeight[lane];
            for (int cell = 0; cell < integral.ScaleScore.Length; cell++)
                piece.ScaleScore.Cells[cell] = integral.ScaleScore[cell].At(lane);
            for (int j = 0; j < count; j++)
            {
                int row = layout.RowAt(first + j);
                RowScores[row] = multiplier * integral.RowScores[j].At(lane);
                for (int at = row; at < LinearAtModes.Length; at += layout.Count)
                    LinearAtModes[at] = at == row ? rows[j].Linear.At(lane) : linear[at];
                for (int a = 0; a < arguments; a++)
                {
                    double score = integral.ArgumentScores[j * arguments + a].At(lane);
                    if (a < predictors)
                        RowScores[(a + 1) * layout.Count + row] = multiplier * score;
                    else
                        parameterScores[a - predictors] += score;
                }
            }
            Variances.ChainScores(piece.ScaleScore, parameterScores, multiplier / Divisor, SubjectScores.Row(subject));
        }
    }

    /// <summary>The batches that one thread takes at a time, with its workspace and its sums.</summary>
    private sealed record Piece(SubjectBatch[] Batches, SubjectIntegral Integral, Matrix ScaleScore)
    {
        public double LogLikelihood { get; set; }

        public double LostWeight { get; set; }

        public bool HasExtremeRows { get; set; }

        public void Clear()
        {
            LogLikelihood = 0;
            LostWeight = 0;
            HasExtremeRows = false;
        }
    }
}
