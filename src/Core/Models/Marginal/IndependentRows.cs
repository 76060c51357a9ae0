using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Covariance.Structures;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Marginal;

/// <summary>The likelihood with no random effect: one pass over the rows, which are in the data's order.</summary>
internal sealed class IndependentRows : MarginalLikelihood
{
    private const int RowsPerPiece = 32 * RowSweep.Chunk;

    private readonly Workers workers;
    private readonly RowSweep[] sweeps;
    private readonly double[] kernels;
    private readonly double[] information;
    private readonly double[] variances;
    private readonly Matrix parameterSlopes;

    public IndependentRows(GeneralizedData data, Workers workers)
        : base(data, [], workers)
    {
        this.workers = workers;
        int rows = data.Layout.Count;
        sweeps = [.. Enumerable.Range(0, (rows + RowsPerPiece - 1) / RowsPerPiece).Select(_ => data.CreateSweep())];
        (kernels, information, variances) = (new double[rows], new double[rows], new double[rows]);
        parameterSlopes = new Matrix(data.Distribution.Parameters.Length, rows);
    }

    protected override int MeanWhitenedLength => kernels.Length;

    public override bool Evaluate(double[] linear)
    {
        double[] parameters = Variances.OfResponse;
        workers.For(sweeps.Length, 100.0 * kernels.Length, piece => Sweep(piece, linear, parameters));
        linear.AsSpan(0, LinearAtModes.Length).CopyTo(LinearAtModes);
        HasExtremeRows = TensorPrimitives.Min(variances) < Data.ExtremeVariance;
        LogLikelihood = Constants.At(parameters) + Kernels.Sum(kernels);
        double[] parameterScores = [.. parameters.Select((_, i) => Kernels.Sum(parameterSlopes.Row(i)))];
        Constants.AddScores(parameterScores);
        double multiplier = ScoreScale;
        TensorPrimitives.Multiply(RowScores, multiplier, RowScores);
        Variances.ChainScores(new Matrix(0, 0), parameterScores, multiplier / Divisor, NuisanceScores);
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores) + Kernels.Sum(RowScores));
    }

    protected override RandomEffects[] DescribeRandom() => [];

    protected override ColumnWhitener CreateMeanWhitener()
    {
        var roots = new double[information.Length];
        TensorPrimitives.Multiply(information, ScoreScale, roots);
        TensorPrimitives.Sqrt(roots, roots);
        return (column, whitened) => TensorPrimitives.Multiply(column, roots, whitened);
    }

    private void Sweep(int piece, double[] linear, double[] parameters)
    {
        RowSweep sweep = sweeps[piece];
        int rows = kernels.Length;
        int predictors = Data.Distribution.FurtherPredictors;
        int arguments = predictors + parameters.Length;
        sweep.Response.SetParameters(parameters);
        for (int row = piece * RowsPerPiece; row < Math.Min(rows, (piece + 1) * RowsPerPiece);)
        {
            Span<LaneRow> chunk = sweep.Evaluate(row, linear, withKernel: true);
            for (int j = 0; j < chunk.Length; j++, row += Vector<double>.Count)
            {
                Lanes.Store(chunk[j].Kernel, kernels, row);
                Lanes.Store(chunk[j].Score, RowScores.AsSpan(0, rows), row);
                Lanes.Store(chunk[j].Expected, information, row);
                Lanes.Store(chunk[j].Variance, variances, row);
                for (int a = 0; a < arguments; a++)
                {
                    Span<double> slopes =
                        a < predictors ? RowScores.AsSpan((a + 1) * rows, rows) : parameterSlopes.Row(a - predictors);
                    Lanes.Store(sweep.Response.Further[j * arguments + a].Kernel, slopes, row);
                }
            }
        }
    }
}
