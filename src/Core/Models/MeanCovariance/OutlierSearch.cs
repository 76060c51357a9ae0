using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Numerics;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>Finds the subjects that are too far from the fit of the others.</summary>
/// <param name="all">The data of every subject, with the mean in the response's units.</param>
/// <param name="fit">Fits some subjects with given degrees of freedom, or with null estimates them.</param>
internal sealed class OutlierSearch(MeanCovarianceData all, Func<Design, double?, FittedModel> fit)
{
    /// <summary>The chance of flagging anyone, if the model holds for all.</summary>
    private const double FamilyError = 0.05;

    // Outliers inflate the scale of a fit with lighter tails, or lower its estimated df, and so mask themselves.
    private const double FirstDegrees = 3;
    private const int MostRounds = 50;

    private readonly Design design = all.Parts[0].Design;

    /// <summary>Whether the last fit that judged the subjects converged.</summary>
    public bool Converged { get; private set; }

    /// <summary>The outliers' codes, ascending. Every round judges all subjects, so one can return.</summary>
    public int[] Run(double? degrees)
    {
        List<int[]> tried = [];
        int[] flagged = degrees <= FirstDegrees ? [] : Flag([], FirstDegrees);
        while (tried.Count < MostRounds)
        {
            tried.Add(flagged);
            flagged = Flag(flagged, degrees);
            int repeated = tried.FindIndex(earlier => earlier.SequenceEqual(flagged));

            // Usually the last set repeats. In a longer cycle, a subject that comes and goes is kept.
            if (repeated >= 0)
                return Array.FindAll(flagged, subject => tried[repeated..].TrueForAll(set => set.Contains(subject)));
        }
        Converged = false;
        return flagged;
    }

    /// <summary>The design without some subjects, with the labels and the user's folds of the others.</summary>
    public Design Without(int[] subjects)
    {
        if (subjects.Length == 0)
            return design;
        bool IsKept(int row) => Array.BinarySearch(subjects, design.Id!.Codes[row]) < 0;
        Design kept = design.Subset(IsKept);
        Expression[] id = Array.ConvertAll(design.Id!.Groups.Variables, variable => variable.Expression);
        return kept with
        {
            Id = Grouping.Of(id, kept.Data),
            Folds = design.Folds is { } folds
                ? new FactorColumn([.. folds.Where((_, row) => IsKept(row))], new string[folds.Max() + 1])
                    .WithoutUnusedLevels()
                    .Codes
                : null,
        };
    }

    /// <summary>Says of an error that it arose only once some subjects were left out.</summary>
    public static T Explained<T>(int[] leftOut, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (leftOut.Length > 0)
        {
            throw new InputException($"Without the subjects that 'trim' flags ({leftOut.Length}): {error.Message}");
        }
    }

    private int[] Flag(int[] leftOut, double? degrees)
    {
        FittedModel judge = Explained(leftOut, () => fit(Without(leftOut), degrees));
        Converged = judge.Converged;
        var likelihood = new StudentLikelihood(all, judge.Parameter("df")!.Values[0]);
        double[] mean = design.LinearPredictor(judge.Fixed.Columns, judge.Fixed.Coefficients);
        Kernels.AddScaled(mean, -1, design.Offset);
        likelihood.Evaluate([
            .. mean,
            .. Linear(all.Parts[1].Design, judge.Parameter("innovation")!),
            .. Linear(all.Parts[2].Design, judge.Parameter("autoregressive")!),
        ]);
        SubjectDistance[] distances = likelihood.Distances();
        int count = distances.Length;
        int[] flagged =
        [
            .. Enumerable.Range(0, count).Where(i => distances[i].PValue(likelihood.Degrees) < FamilyError / count),
        ];
        return 2 * flagged.Length < count
            ? flagged
            : throw new InputException(
                $"'trim' flags {flagged.Length} of {count} subjects, and outliers must be fewer than half. The model "
                    + "does not describe these data. Try a smaller 'df', other terms, or a transformed response."
            );
    }

    // By name, because a fit without some subjects may lack a factor's level.
    private static double[] Linear(Design part, NamedVector coefficients) =>
        part.LinearPredictor(
            Array.ConvertAll(coefficients.Labels, name => Array.IndexOf(part.Names, name)),
            coefficients.Values
        );
}
