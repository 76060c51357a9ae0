using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;

namespace MixedLasso.Options;

/// <summary>Reads the options about a normal model's errors, and checks them against each other.</summary>
internal static class ErrorOptions
{
    public static ResidualKind ReadErrors(this ModelOptions options)
    {
        bool hasTime = options.Get(OptionTable.Time) is not null;
        ResidualKind kind =
            options.Get(OptionTable.Correlation) ?? (hasTime ? SerialCorrelation.Kind : IndependentErrors.Kind);
        if (kind.NeedsTime && !hasTime)
            throw new InputException($"The correlation '{kind.Name}' needs 'time', the name of the column of times.");
        return options.Get(OptionTable.Order) switch
        {
            null => kind,
            _ when kind != ArmaErrors.Kind =>
                throw new InputException("'order' applies only to the correlation 'arma'."),
            [double ar, double ma] when ar + ma > 0 => ArmaErrors.KindOf((int)ar, (int)ma),
            _ => throw new InputException("'order' must be two numbers, p and q, which are not both 0."),
        };
    }

    /// <summary>For code that reads em_lasso's options, but fits only independent errors of one variance.</summary>
    public static void RequirePlainErrors(this ModelOptions options, string reason)
    {
        string? given =
            options.WasGiven(OptionTable.Correlation) ? OptionTable.Correlation.Name
            : options.WasGiven(OptionTable.Variance) ? OptionTable.Variance.Name
            : options.WasGiven(OptionTable.Time) ? OptionTable.Time.Name
            : options.WasGiven(OptionTable.Id) ? OptionTable.Id.Name
            : null;
        if (given is not null)
            throw new InputException($"'{given}' is set, but {reason}");
    }

    public static SideFormula? ReadVariance(this ModelOptions options) =>
        options.Find(OptionTable.Variance) is { } formula ? new(OptionTable.Variance.Name, formula) : null;
}
