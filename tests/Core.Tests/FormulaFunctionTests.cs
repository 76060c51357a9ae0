using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

/// <summary>The calls and conditions of a formula. test_formulas.py compares many more of them with R.</summary>
public class FormulaFunctionTests
{
    private const double NA = double.NaN;

    private static readonly double[] X = [1, 2, 3, 4, 5, 6];

    private static readonly Table Data = Check.TableOf(
        ("y", new double[] { 1, 3, 2, 5, 4, 7 }),
        ("x", X),
        ("gaps", new[] { 1, NA, 3, NA, 5, 9 }),
        ("dose", new double[] { 0, 0, 0, 0, 1, 2 }),
        ("one", new double[] { 0.1, 0.1, 0.1, 0.1, 0.1, 0.1 }),
        ("f", new[] { "u", "v", "w", "u", "v", "w" }),
        ("code", new[] { "01", "1", "a", "01", "1", "a" }),
        ("flag", new[] { "TRUE", "FALSE", "TRUE", "TRUE", "FALSE", "FALSE" }),
        ("C", X),
        ("scale", X),
        ("TRUE", X)
    );

    [Theory]
    [InlineData("C(f)", "C(f)v;C(f)w")]
    [InlineData("C(f, Treatment('v'))", "C(f, Treatment(\"v\"))u;C(f, Treatment(\"v\"))w")]
    [InlineData(
        "C(dose,Treatment(reference=1))",
        "C(dose, Treatment(reference = 1))0;C(dose, Treatment(reference = 1))2"
    )]
    [InlineData("C(flag, Treatment(True))", "C(flag, Treatment(TRUE))FALSE")]
    [InlineData("factor(relevel(f, ref='w'))", "factor(relevel(f, ref = \"w\"))u;factor(relevel(f, ref = \"w\"))v")]
    [InlineData("poly(x,2,raw=True)", "poly(x, 2, raw = TRUE)1;poly(x, 2, raw = TRUE)2")]
    [InlineData("ns(x, knots=[2.50])", "ns(x, knots = c(2.5))1;ns(x, knots = c(2.5))2")]
    [InlineData("poly(x, 1) + np.log(x)", "poly(x, 1);np.log(x)")]
    [InlineData("I(x>100000) + I(x<-.0001)", "I(x > 1e+05)TRUE;I(x < -1e-04)TRUE")]
    [InlineData("C + scale + I(TRUE^2) + scale(scale)", "C;scale;I(TRUE^2);scale(scale)")]
    public void ColumnsAreNamed(string terms, string names) =>
        Assert.Equal(names.Split(';'), Build($"y ~ {terms}").Names[1..]);

    [Theory]
    [InlineData("I(x >= 3)", "001111")]
    [InlineData("I(!x > 2 | f == 'w' & flag)", "111000")]
    [InlineData("I('v' != f)", "101101")]
    [InlineData("I(flag == FALSE)", "010011")]
    [InlineData("I(flag == 1)", "101100")]
    [InlineData("I(code == \"01\")", "100100")]
    [InlineData("I(x == \"2\")", "010000")]
    [InlineData("I(`TRUE` == 2)", "010000")]
    [InlineData("I((x > 2) * x + flag)", "104556")]
    [InlineData("I(gaps > 2)", "0111")]
    [InlineData("I(gaps > 2 | x == 2)", "01111")]
    [InlineData("I(gaps > 2 & x > 3)", "00011")]
    [InlineData("gaps + I(gaps > 2 | x == 2)", "0111")]
    public void ConditionsFollowTheirTruthTables(string terms, string digits) =>
        Assert.Equal(digits.Select(char.GetNumericValue), LastColumn($"y ~ {terms}"));

    [Fact]
    public void QuotedDatesAreDates()
    {
        Table dated = Data.With([("day", new NumericColumn(X) { IsDate = true })]);
        Assert.Equal([0, 0, 1, 1], LastColumn("gaps ~ I(day > '1970-01-05')", dated));
        Check.Refused("a date like", () => Build("y ~ I(day == '5/1/1970')", dated));
    }

    [Fact]
    public void ScaleLearnsFromRowsThatTheFitLeavesOut() =>
        Check.Close(
            ((double[])[1, 3, 5, 6]).Select(x => (x - 3.5) / Math.Sqrt(3.5)),
            LastColumn("gaps ~ scale(x)"),
            1e-15
        );

    // Fisher and Yates's table for six equally spaced values.
    [Fact]
    public void PolynomialsAreOrthonormal() =>
        Check.Close(
            ((double[])[-5, 7, 4, -4, -7, 5]).Select(value => value / Math.Sqrt(180)),
            LastColumn("y ~ poly(I(x + 1e9), 3)"),
            1e-15
        );

    [Fact]
    public void SmallArgumentsKeepTheirDigits()
    {
        Check.Close(X.Select(x => x * 1e-12 - x * x * 5e-25), LastColumn("y ~ np.log1p(x * 1e-12)"), 1e-26);
        Check.Close(X.Select(x => x * 1e-12 + x * x * 5e-25), LastColumn("y ~ numpy.expm1(x * 1e-12)"), 1e-26);
        Check.Close([1, 0, -1, 0, 1, 0], LastColumn("y ~ np.sin(np.pi * x / 2)"), 1e-15);
    }

    [Fact]
    public void ABasisIsSelectedByColumnUnlessItMeetsAFactor()
    {
        Design design = Build("y ~ poly(x, 2) * f");
        Assert.Equal(
            [("poly(x, 2)1", 1), ("poly(x, 2)2", 1), ("f", 2), ("poly(x, 2):f", 4)],
            design.Terms[1..].Select(term => (term.Name, term.Size))
        );
        var names = new DesignNames(design, "penalty_factor");
        Assert.Equal([1, 2], names.Terms("poly(x,2)"));
        NamedValues given = names.ByColumn(new("penalty_factor", ["poly(x, 2)2", "poly(x,2)"], [5, 3]));
        Assert.Equal([1, 3, 5, 1, 1], given.Resolve(5, names.Term, 1, "terms"));
    }

    [Fact]
    public void AReferenceLevelIsTheFailureOfABinaryResponse()
    {
        var request = new DesignRequest("relevel(flag, 'TRUE') ~ x") { Binomial = true };
        Assert.Equal([0, 1, 0, 0, 1, 1], DesignBuilder.Build(Data, request, Workers.Serial).Response.ToArray());
    }

    [Fact]
    public void AConditionThatNeverHoldsIsPointedOut() =>
        Assert.Contains("FALSE in every row", Assert.Single(Build("y ~ I(f == 'U')").Used.Warnings));

    [Theory]
    [InlineData("C(f, Sum)", "only treatment contrasts")]
    [InlineData("C(f, levels = 1)", "not 'levels'")]
    [InlineData("C(f, Treatment('b'))", "Its levels are 'u', 'v', 'w'")]
    [InlineData("gaps + C(x, Treatment(2))", "in no row that the fit uses")]
    [InlineData("relevel(f, ref = 2)", "a level in quotes")]
    [InlineData("factor(f, ordered = TRUE)", "one variable only")]
    [InlineData("log(x, 2)", "one variable only")]
    [InlineData("np.random(x)", "is not one of")]
    [InlineData("scale(one)", "its variable is constant")]
    [InlineData("scale(x, scale = 0)", "its 'scale' is 0")]
    [InlineData("scale(x, ddof = 1)", "no argument 'ddof'")]
    [InlineData("scale(f)", "'f' must be numeric")]
    [InlineData("scale(log(dose))", "infinite in row 1")]
    [InlineData("scale(x * 1e200)", "too large")]
    [InlineData("scale(x){1, 2}", "found '{'")]
    [InlineData("poly(dose, 3)", "at least 4 different values")]
    [InlineData("poly(x, 1.5)", "a whole number from 1")]
    [InlineData("poly(x, dose, degree = 2)", "not 'dose'")]
    [InlineData("poly(x, 2, TRUE)", "too many unnamed")]
    [InlineData("poly(exp(9 * x), 5)", "cannot be computed accurately")]
    [InlineData("log(poly(x, 2))", "has 2 columns")]
    [InlineData("offset(ns(x, 2))", "has 2 columns")]
    [InlineData("bs(x, df = 2)", "a whole number from 3")]
    [InlineData("bs(x, df = 5, knots = 3)", "leave out 'df'")]
    [InlineData("bs(x, knots = 6)", "strictly between 1 and 6")]
    [InlineData("bs(x, df = 4, df = 5)", "twice")]
    [InlineData("ns(dose, 2)", "a smaller 'df'")]
    [InlineData("ns(one)", "its variable is constant")]
    [InlineData("ns(x, Boundary.knots = 1)", "two numbers")]
    [InlineData("ns(x, 2, Boundary.knots = c(7, 8))", "no value between")]
    [InlineData("x > 2", "goes inside I()")]
    [InlineData("I(1 < x < 3)", "cannot be chained")]
    [InlineData("I(x = 1)", "write ==")]
    [InlineData("I(x > 1 and x < 3)", "with & and |")]
    [InlineData("I(f < 'v')", "only with == and !=")]
    [InlineData("I(f & x)", "'f' must be numeric")]
    [InlineData("I(code == 1)", "differ as text but not as numbers")]
    [InlineData("I(code == 9007199254740993)", "Put it in quotes")]
    [InlineData("I(log(x - 2) > 0)", "not a number in row 1")]
    [InlineData("I(x == '2024-01-31')", "holds no dates")]
    [InlineData("I(f == 'u)", "never closed")]
    public void MistakesAreNamed(string terms, string message) =>
        Check.Refused(message, () => Check.Fit(Data, $"y ~ {terms} + (1 | flag)"));

    [Fact]
    public void ASavedModelPredictsOneRowAsItWasFitted()
    {
        Table table = new RandomProblem(1, 12, 2).Table;
        const string Formula = "y ~ ns(x0, 2) * I(x1 > 0) + offset(scale(o)) + (0 + poly(center(t), 1) | id)";
        Result fit = Check.Fit(table, Formula, new { lambda = 0 });
        string saved = (string)fit.Report["predictor"]!;
        var third = new RowSelection(table, [2]);
        var row = new Table(1);
        foreach (string name in table.Names)
            row.Add(name, third[name]);
        Check.Close([fit.Arrays["fitted"][2]], PredictorJson.Load(saved).Predict(row, true), 1e-12);
    }

    [Theory]
    [InlineData("scale(x)")]
    [InlineData("scale(x){1, 0}")]
    [InlineData("poly(x, 2){0, 1, 0, 1}")]
    [InlineData("ns(x, 2){0, 3, 2}")]
    public void WhatWasLearntMustBeWhole(string source) =>
        Check.Refused("damaged", () => ExpressionParser.Parse(source));

    [Fact]
    public void TheCovarianceFormulasCannotLearn() =>
        Check.Refused("cannot be used in '~ poly(lag, 2)'", () =>
            Check.Fit(Data, "y ~ x", new { id = "f", time = "x", autoregressive = "~ poly(lag, 2)" }, "robust_meancov")
        );

    private static double[] LastColumn(string formula, Table? table = null)
    {
        Design design = Build(formula, table);
        return design.Matrix.Read(design.Matrix.Columns - 1).ToArray();
    }

    private static Design Build(string formula, Table? table = null) =>
        DesignBuilder.Build(table ?? Data, new DesignRequest(formula), Workers.Serial);
}
