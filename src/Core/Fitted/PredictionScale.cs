using MathNet.Numerics;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Responses;

namespace MixedLasso.Fitted;

/// <summary>The option 'type' of a prediction: what is made of a row's linear predictors.</summary>
internal static class PredictionScale
{
    public const string Response = "response";
    public const string Link = "link";
    public const string Class = "class";
    public const string Survival = "survival";

    private const string Count = "count";
    private const string Prediction = "prediction";

    public static string[] Types { get; } = [Response, Link, Class, Count, "zero", "zprob", Survival];

    /// <summary>Whether the type does without the predictor of any zeros.</summary>
    public static bool IsOfCountPart(string type) => type is Link or Count;

    /// <summary>The array 'prediction', or for ordered categories each one's 'probability.LABEL'.</summary>
    public static IEnumerable<(string Name, double[] Values)> Of(
        Predictor predictor,
        string type,
        double[] linear,
        double[]? zeros
    )
    {
        FittedResponse? fitted = predictor.Errors?.Response;
        if (type == Link)
            return [(Prediction, linear)];
        if (type == Count && fitted?.Zeros is not null)
            return [(Prediction, predictor.Means(linear))];
        if (fitted is null or { Zeros: null, Categories: null })
            return type == Response ? [(Prediction, predictor.Means(linear))] : throw Inapplicable(type);
        var rows = new RowDistributions(fitted.With(predictor.Link), fitted.Arguments.Values, zeros);
        if (rows.Response.Ordered is { } ordered)
            return OfCategories(ordered, fitted, type, linear);
        double ChanceOfZero(double ofMean, ReadOnlySpan<double> arguments) =>
            rows.Response.Cumulative(0, rows.Response.Link.MeanAt(ofMean), arguments, 1);
        double[] values = type switch
        {
            Response => rows.Means(linear),
            "zero" => rows.Each(linear, ChanceOfZero),
            "zprob" => Array.ConvertAll(zeros!, SpecialFunctions.Logistic),
            _ => throw Inapplicable(type),
        };
        return [(Prediction, values)];
    }

    private static IEnumerable<(string, double[])> OfCategories(
        OrderedCategories ordered,
        FittedResponse fitted,
        string type,
        double[] linear
    )
    {
        ResponseCategories categories = fitted.Categories!;
        double[]?[] chances = Array.ConvertAll(linear, value =>
            double.IsNaN(value) ? null : ordered.Probabilities(value, fitted.Arguments.Values)
        );
        double[] Each(Func<double[], double> value) =>
            Array.ConvertAll(chances, row => row is null ? double.NaN : value(row));
        return type switch
        {
            Response => categories.Values.Select((value, k) =>
                ($"probability.{categories.NameOf(value)}", Each(row => row[k]))
            ),
            Class => [(Prediction, Each(row => categories.Values[Array.IndexOf(row, row.Max())]))],
            _ => throw Inapplicable(type),
        };
    }

    private static InputException Inapplicable(string type) =>
        type == Class
            ? new("The 'type' 'class' applies only to the families 'ordinal' and 'adjacent'.")
            : new($"The 'type' '{type}' applies only to a fit with 'zero_inflation' or 'hurdle'.");
}
