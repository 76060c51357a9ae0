using MixedLasso.Covariance.Blocked;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Scoring;

/// <summary>
/// Makes a fit's penalized smooths ordinary terms. Their coefficients get the posterior covariance at the estimated
/// variances, whose bands have about the right coverage across the curve (Nychka 1988).
/// </summary>
/// <param name="random">The design.</param>
/// <param name="scale">Lambda.</param>
/// <param name="factor">Of H, at the fit.</param>
/// <param name="variance">What the inverse of H is relative to.</param>
/// <param name="sort">Writes a column of the data as the factor's whitener takes it.</param>
internal sealed class PenalizedCurves(
    BlockedDesign random,
    Matrix scale,
    BlockedFactor factor,
    double variance,
    Action<double[], Span<double>> sort
)
{
    public const string Degrees = "edf";

    private readonly (int Term, int Position)[] bends =
    [
        .. from term in random.SmoothTerms
            from k in Enumerable.Range(0, random.Terms[term].Columns.Length)
            select (term, random.Pattern.Position(term, 0) + k),
    ];

    public FittedModel AddTo(FittedModel fit, double[] effects)
    {
        Design solved = fit.Design;
        var basis = new SplineBasis(solved);
        Matrix map = basis.Of(fit.Fixed.Columns).Map;
        int count = fit.Fixed.Columns.Length;
        Matrix? ofFixed = fit.Fixed.LimitCovariance ?? fit.Fixed.Covariance;
        Matrix joint = JointCovariance(solved, fit.Fixed.Columns, ofFixed ?? new Matrix(count, count));
        Matrix scaled = map.Clone();
        foreach ((int k, (int term, _)) in bends.Index())
        {
            for (int row = 0; row < map.Rows; row++)
                scaled[row, count + k] *= random.DeviationOf(term, scale);
        }

        // A bend counts for the share of its prior variance that the data remove.
        double[] degrees =
        [
            .. random.SmoothTerms.Select(term =>
                1 + bends.Select((bend, k) => bend.Term == term ? 1 - joint[count + k, count + k] / variance : 0).Sum()
            ),
        ];
        string[] names = Array.ConvertAll(solved.Smooths, smooth => smooth.Line.Label);
        FixedEffects reported = basis.Convert(fit.Fixed, new CarriedEffects(random, scale, effects).Bends);
        fit = fit.WithFixed(basis.Reported(), reported)
            .WithCovariance(ofFixed is null ? null : scaled.Congruent(joint), reported.Statistic) with
        {
            Vectors = fit.Vectors.Add(new(Degrees, "Effective degrees of freedom", names, degrees)),

            // A contrast takes the degrees of freedom of its part in the lines and the other terms.
            TestDegrees = fit.TestDegrees?.Through(map.Resized(map.Rows, count)),
        };
        foreach ((PenalizedSmooth smooth, double used) in solved.Smooths.Zip(degrees))
        {
            if (used > 0.85 * (smooth.Basis.Size - 1))
                fit = fit.WithNote($"{smooth.Line.Label} uses nearly all of its basis, so it may need more knots.");
        }
        return fit;
    }

    /// <summary>Of the coefficients and then the spherical bends, whose modes offset the former's errors.</summary>
    private Matrix JointCovariance(Design design, int[] columns, Matrix ofFixed)
    {
        int rows = random.Pattern.Rows;
        Matrix response = Matrix.Identity(columns.Length).Resized(columns.Length + bends.Length, columns.Length);
        var whitened = new double[rows + random.Pattern.Size];
        for (int j = 0; j < columns.Length; j++)
        {
            sort(design.Matrix.Read(columns[j]).ToArray(), whitened.AsSpan(0, rows));
            factor.Whiten(whitened, []);
            for (int k = 0; k < bends.Length; k++)
                response[columns.Length + k, j] = -whitened[rows + bends[k].Position];
        }
        Matrix joint = response.Congruent(ofFixed);
        for (int k = 0; k < bends.Length; k++)
        {
            var unit = new double[random.Pattern.Size];
            unit[bends[k].Position] = variance;
            factor.Solve(unit);
            for (int other = 0; other < bends.Length; other++)
                joint[columns.Length + k, columns.Length + other] += unit[bends[other].Position];
        }
        return joint;
    }
}
