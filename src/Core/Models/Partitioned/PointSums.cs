using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>
/// What an <see cref="Anchor"/> needs of the subjects at one point, in the notation of <see cref="ProfiledDeviance"/>.
/// </summary>
internal sealed class PointSums(PassPoint point, Matrix within, int effects)
{
    private readonly Matrix factor = Matrix.Square(point.Factor);
    private readonly Matrix information = new(effects, effects);
    private readonly Matrix spread = new(effects, effects);

    // The sums of A[a, b] A[c, d] and of A[a, b] C[c, d].
    private readonly Matrix informationProducts = new(effects * effects, effects * effects);
    private readonly Matrix mixedProducts = new(effects * effects, effects * effects);
    private readonly Matrix products = within.Clone();
    private readonly Matrix scoreProducts = new(effects * within.Rows, effects * within.Rows);
    private double logDeterminant;

    public void Add(SubjectBlock block, Workers workers)
    {
        workers.Poll();
        ProfiledDeviance deviance = block.Deviance;
        double[] residual = new double[effects * block.Count];
        ColumnProducts.AddCombination(residual, 0, [.. block.Columns.Zip(point.Coefficients)]);
        deviance.SetResidual(new([], residual));
        deviance.Evaluate(factor, workers);
        logDeterminant += deviance.LogDeterminant;
        Kernels.AddScaled(information.Cells, 1, deviance.Information.Cells);
        Kernels.AddScaled(spread.Cells, 1, deviance.Spread.Cells);
        for (int left = 0; left < effects * effects; left++)
        {
            for (int right = 0; right < effects * effects; right++)
            {
                (double ofInformation, double mixed) = deviance.Products(left, right);
                informationProducts[left, right] += ofInformation;
                mixedProducts[left, right] += mixed;
            }
        }

        int columns = block.Columns.Length;
        block.Whitener.Update();
        for (int j = 0; j < columns; j++)
        {
            block.Whitener.Whiten(block.Columns[j], block.Whitened[j]);
            block.Whitener.SolveWhitened(block.Whitened[j], residual);
            for (int a = 0; a < effects; a++)
                block.Whitener.Score(residual, a, block.Scores[a * columns + j]);
        }
        CrossProduct.AddLower(block.Whitened, 0, columns, effects * block.Count, products, workers);
        CrossProduct.AddLower(block.Scores, 0, block.Scores.Length, block.Count, scoreProducts, workers);
    }

    public void AddTo(List<double> sums)
    {
        sums.Add(logDeterminant);
        foreach (Matrix small in (Matrix[])[information, spread, informationProducts, mixedProducts])
            sums.AddRange(small.Cells);
        SumReader.AddLower(sums, products);
        SumReader.AddLower(sums, scoreProducts);
    }
}
