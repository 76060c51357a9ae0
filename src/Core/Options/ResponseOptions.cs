using MixedLasso.Data.Designs;
using MixedLasso.Responses;

namespace MixedLasso.Options;

/// <summary>Reads the options that say what the response is, and checks them against each other.</summary>
internal static class ResponseOptions
{
    public static ResponseChoice ReadResponse(this ModelOptions options)
    {
        ResponseKind kind = options.Get(OptionTable.Family);
        if (options.Find(OptionTable.Categories) is not null)
            Require(kind, other => other.IsOrdered, OptionTable.Categories.Name);
        if (options.ReadZeros() is { } zeros)
        {
            Require(kind, other => other.Counts is not null, zeros.Option);
            kind = ZeroModified.KindOf(kind, zeros.Model);
        }
        if (options.Find(OptionTable.Censored) is not null)
        {
            Require(kind, other => other == ResponseChoice.Normal.Kind, OptionTable.Censored.Name);
            kind = CensoredNormal.Kind;
        }
        return new(kind, Link.Named(options.Choose(OptionTable.Link, kind.Links)));
    }

    public static ZeroRequest? ReadZeros(this ModelOptions options) =>
        (options.Find(OptionTable.ZeroInflation), options.Find(OptionTable.Hurdle)) switch
        {
            (null, null) => null,
            ({ } formula, null) => new(ZeroModel.Inflation, formula),
            (null, { } formula) => new(ZeroModel.Hurdle, formula),
            _ => throw new InputException("Give 'zero_inflation' or 'hurdle', and not both: a hurdle has every zero."),
        };

    private static void Require(ResponseKind kind, Func<ResponseKind, bool> takes, string option)
    {
        if (takes(kind))
            return;
        throw new InputException(
            $"'{option}' does not apply to the family '{kind.Name}'. "
                + $"It applies to {InputException.List(ResponseCatalog.All.Where(takes).Select(other => other.Name))}."
        );
    }
}
