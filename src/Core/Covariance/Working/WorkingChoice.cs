using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Working;

/// <summary>A value of the option 'corstr'.</summary>
/// <param name="Name">One of <see cref="Names"/>, or "fixed" for a matrix.</param>
/// <param name="Lags">The m of an m-dependent correlation.</param>
/// <param name="Matrix">The cells of a fixed correlation.</param>
internal sealed record WorkingChoice(string Name, int? Lags = null, double[]? Matrix = null)
{
    public const string Independence = "independence";
    public const string MDependent = "m_dependent";

    public static string[] Names { get; } = [Independence, "exchangeable", "ar1", MDependent, "unstructured"];

    /// <summary>Its estimator for some subjects, or null under independence.</summary>
    public WorkingCorrelation? Create(SubjectRows rows, Design design) =>
        Name switch
        {
            Independence => null,
            "exchangeable" => new ExchangeableCorrelation(rows),
            "ar1" => new AutoregressiveCorrelation(rows, WithTimes(rows, design)),
            _ => new VisitCorrelation(rows, WithTimes(rows, design), Lags, Matrix),
        };

    // Without times, a subject's rows are its successive visits.
    private static Design WithTimes(SubjectRows rows, Design design)
    {
        var visits = new double[rows.Count];
        for (int subject = 0; subject < rows.Subjects; subject++)
        {
            for (int position = rows.Starts[subject]; position < rows.Starts[subject + 1]; position++)
                visits[rows.RowAt(position)] = position - rows.Starts[subject] + 1;
        }
        return design with { Time = design.Time ?? visits };
    }
}
