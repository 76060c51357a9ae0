using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>Builds the design of a further linear predictor, over the rows of the mean's.</summary>
internal sealed class SideDesignBuilder(Design mean, ModelTerms meanTerms, FactorReader factors, int subjects)
{
    public ZeroDesign OfZeros(ZeroRequest zeros) =>
        mean.Response.Span.Contains(0)
            ? new(zeros.Model, Build(zeros))
            : throw new InputException($"'{mean.ResponseName}' is never 0, so '{zeros.Option}' has nothing to fit.");

    /// <summary>Null for an intercept alone, which leaves the variances equal.</summary>
    public Design? OfVariance(SideFormula formula)
    {
        Design variance = Build(formula);
        if (variance is not { HasIntercept: true, OffsetTerms: [] })
        {
            throw new InputException(
                "'variance' must keep its intercept, and takes no offset. For a known part, give 'weights'."
            );
        }
        return variance.Names.Length > 1 ? variance : null;
    }

    private Design Build(SideFormula side)
    {
        RowSelection data = mean.Data;
        Design plain = mean with { Random = [], OffsetTerms = [], Offset = new double[data.Count] };
        string smoothRefusal = $"'{side.Option}' takes no penalized smooth. Write out its terms, with a plain s().";
        if (side.RepeatsMean)
            return mean.Smooths is [] ? plain : throw new InputException(smoothRefusal);
        string[] responseColumns = [.. meanTerms.Formula.Response.Columns.Distinct()];
        if (responseColumns is [var response] && side.Columns.Contains(response))
        {
            throw new InputException(
                $"'{side.Option}' must not depend on the response '{response}'. Use the columns that predict it."
            );
        }
        var request = new DesignRequest(meanTerms.Formula.Response.Source + side.Formula);
        var terms = ModelTerms.Trained(meanTerms.Table, request);
        if (terms.Random.Length > 0)
            throw new InputException($"'{side.Option}' takes no random effect. For a value by group, write ~ group.");
        if (terms.Variables.Except(terms.Written).Any())
            throw new InputException($"In '{side.Option}' a dot must stand alone, for the formula's fixed terms.");
        terms.Formula.RequireReferences(data);
        factors.AddWritten(terms.Written);
        TermCoding[] codings = [.. TermCoding.Choose(terms.Fixed, data, factors.FactorOf, subjects)];
        if (codings.Any(PenalizedSmooth.Is))
            throw new InputException(smoothRefusal);
        if (codings.Length == 0)
            throw new InputException($"'{side.Option}' has no terms. Leave it out, or give ~ 1 for an intercept.");
        double[] offset = DesignBuilder.SumOffsets(terms.Formula.Offsets, data);
        data.RequireFinite(offset, "offset");
        return plain with
        {
            OffsetTerms = [.. terms.Formula.Offsets],
            Offset = offset,
            HasIntercept = terms.Fixed.HasIntercept,
            Codings = codings,
            Smooths = [],
            Terms = terms.Further.Group(codings),
            Names = [.. codings.SelectMany(coding => coding.ColumnNames())],
            Matrix = FixedMatrix.Of(codings, data),
        };
    }
}
