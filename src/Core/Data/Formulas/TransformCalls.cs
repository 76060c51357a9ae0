using MixedLasso.Data.Transforms;

namespace MixedLasso.Data.Formulas;

/// <summary>The arguments of scale(), center(), poly(), bs() and ns(), with R's names, order and defaults.</summary>
internal static class TransformCalls
{
    private const int HighestDegree = 25;
    private const string Boundaries = "Boundary.knots";

    public static bool Has(string function) =>
        function is "scale" or "center" or "poly" or "bs" or "ns" or "splines::bs" or "splines::ns";

    /// <summary>Reads the rest of a call, after its variable.</summary>
    public static (ITransform Transform, string Closing) Read(Tokenizer tokens, string function)
    {
        (ITransform, string) With(Func<CallOptions, ITransform> make, params string[] names)
        {
            // In R a second unnamed argument of poly() is another variable.
            var options = new CallOptions(tokens, function, names, function == "poly" ? 1 : names.Length);
            return (make(options), options.Closing);
        }
        return function switch
        {
            "center" => With(_ => new Scale(Centre: null, Divisor: 1)),
            "scale" => With(ReadScale, "center", "scale"),
            "poly" => With(ReadPolynomial, "degree", "raw"),
            "bs" or "splines::bs" => With(ReadPolynomialSpline, "df", "knots", "degree", "intercept", Boundaries),
            _ => With(ReadNaturalSpline, "df", "knots", "intercept", Boundaries),
        };
    }

    private static Scale ReadScale(CallOptions options)
    {
        double? Given(string name, double ifFalse) =>
            options[name] switch
            {
                null or true => null,
                false => ifFalse,
                double[] and [var number] => number,
                _ => throw options.Wrong(name, "TRUE, FALSE or a number"),
            };
        return new Scale(Given("center", ifFalse: 0), Given("scale", ifFalse: 1));
    }

    private static ITransform ReadPolynomial(CallOptions options)
    {
        int degree = options.Whole("degree", 1, HighestDegree) ?? 1;
        return options.Flag("raw") ? new Powers(degree) : new OrthogonalPolynomials(degree);
    }

    private static PolynomialSpline ReadPolynomialSpline(CallOptions options)
    {
        int degree = options.Whole("degree", 1, HighestDegree) ?? 3;
        bool intercept = options.Flag("intercept");
        return new PolynomialSpline(ReadKnots(options, degree + (intercept ? 1 : 0)), degree, intercept);
    }

    private static NaturalSpline ReadNaturalSpline(CallOptions options)
    {
        bool intercept = options.Flag("intercept");
        return new NaturalSpline(ReadKnots(options, intercept ? 2 : 1), intercept);
    }

    /// <param name="options">The call's.</param>
    /// <param name="leastWidth">The number of columns with no interior knot.</param>
    private static KnotRule ReadKnots(CallOptions options, int leastWidth)
    {
        int? count = options.Whole("df", leastWidth, leastWidth + Smooth.MostKnots) - leastWidth;
        double[]? interior = options.Numbers("knots");
        double[]? boundaries = options.Numbers(Boundaries);
        if (interior?.Length > Smooth.MostKnots)
            throw options.Wrong("knots", $"at most {Smooth.MostKnots} numbers");
        if (boundaries is { Length: not 2 })
            throw options.Wrong(Boundaries, "two numbers, as in c(0, 10)");
        if (interior is not null && count is not null && count != interior.Length)
            throw options.Error($"has {leastWidth + interior.Length} columns with these 'knots', so leave out 'df'");
        return new KnotRule(interior?.Length ?? count ?? 0, interior, boundaries);
    }
}
