using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>What the <see cref="VarianceParameters"/> of a generalized mixed model stand for.</summary>
internal sealed class MarginalParameters
{
    private const double StartingDeviation = 0.5;

    private readonly ResponseParameter[] parameters;
    private readonly int scale;
    private readonly double linearUnit = 1;

    public MarginalParameters(GeneralizedData data, Term[] blocks)
    {
        parameters = data.Distribution.Parameters;
        scale = Array.FindIndex(parameters, parameter => parameter.IsScale);
        Vector = new VarianceParameters(blocks, parameters.Length);
        double[] starts = Array.ConvertAll(parameters, parameter => parameter.Start);
        Vector.Restore(VarianceState.Spherical(Vector.Effects, StartingDeviation, starts));
        if (data.Link.HasScale && !data.HasDispersionScale)
            return;

        // Random effects are then measured against the noise that one row leaves in the linear predictor.
        double mean = data.MeanResponse;
        LaneRow typical = data.Distribution.At(mean, data.RowWeights.Mean, data.Link.Of(mean), data.TypicalArguments);
        linearUnit = 1 / Math.Sqrt(typical.Expected[0]);
    }

    public VarianceParameters Vector { get; }

    /// <summary>The response's parameters at the present values.</summary>
    public double[] OfResponse => [.. parameters.Select((parameter, i) => parameter.ValueAt(Vector.Further[i]))];

    /// <summary>The scale of the response's variance, or 1 if it has none.</summary>
    public double Dispersion => scale < 0 ? 1 : parameters[scale].ValueAt(Vector.Further[scale]);

    public bool IsOnBoundary =>
        Vector.IsSingular || parameters.Where((parameter, i) => parameter.IsOnBoundary(Vector.Further[i])).Any();

    /// <summary>Lambda, whose square is the covariance of the standardized random effects.</summary>
    public Matrix Scale(bool rounded = false) => (rounded ? Vector.RoundedFactor() : Vector.Factor) * linearUnit;

    /// <summary>Turns derivatives in Lambda and in the response's parameters into a multiple of the vector's.</summary>
    public void ChainScores(Matrix ofScale, ReadOnlySpan<double> ofResponse, double multiplier, Span<double> scores)
    {
        Vector.ChainScores(ofScale, multiplier * linearUnit, scores);
        for (int i = 0; i < parameters.Length; i++)
            scores[Vector.Cells.Length + i] = multiplier * ofResponse[i] * parameters[i].SlopeAt(Vector.Further[i]);
    }
}
