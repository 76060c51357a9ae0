namespace MixedLasso.Selection;

internal static class ReportedFit
{
    /// <summary>
    /// An estimate as it is reported, with the model that it belongs to. If what was dropped as collinear may be a
    /// mixture of a factor's columns, the coefficients match no coding of it, so the fit is repeated on unmixed
    /// columns.
    /// </summary>
    public static (TModel Model, Estimate Estimate) Of<TModel>(
        TModel model,
        Estimate fit,
        Func<TModel> unmixed
    )
        where TModel : IPathModel
    {
        if (fit.Collinear is not { Length: > 0 } || !model.Columns.MixesColumns)
            return (model, fit);
        TModel plain = unmixed();
        return (plain, plain.Refit(fit, fit.Support));
    }
}
