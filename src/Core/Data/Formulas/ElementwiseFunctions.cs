namespace MixedLasso.Data.Formulas;

/// <summary>The functions of one number that a formula may call, under R's names and NumPy's.</summary>
internal static class ElementwiseFunctions
{
    public static Func<double, double>? Find(string name) =>
        WithoutModule(name) switch
        {
            "log" => Math.Log,
            "log2" => Math.Log2,
            "log10" => Math.Log10,
            "log1p" => LogOnePlus,
            "exp" => Math.Exp,
            "expm1" => ExpMinusOne,
            "sqrt" => Math.Sqrt,
            "square" => value => value * value,
            "abs" or "absolute" => Math.Abs,
            "sign" => value => double.IsNaN(value) ? value : Math.Sign(value),
            "floor" => Math.Floor,
            "ceiling" or "ceil" => Math.Ceiling,
            "sin" => Math.Sin,
            "cos" => Math.Cos,
            "tan" => Math.Tan,
            "asin" or "arcsin" => Math.Asin,
            "acos" or "arccos" => Math.Acos,
            "atan" or "arctan" => Math.Atan,
            "sinh" => Math.Sinh,
            "cosh" => Math.Cosh,
            "tanh" => Math.Tanh,
            "asinh" or "arcsinh" => Math.Asinh,
            "acosh" or "arccosh" => Math.Acosh,
            "atanh" or "arctanh" => Math.Atanh,
            _ => null,
        };

    private static string WithoutModule(string name) => name.Split('.') is ["np" or "numpy", var bare] ? bare : name;

    // .NET's own versions of these two lose the digits of a small argument. Kahan's ratios cancel the rounding.
    private static double LogOnePlus(double value)
    {
        double sum = 1 + value;
        return sum == 1 || double.IsPositiveInfinity(sum) ? value : Math.Log(sum) * (value / (sum - 1));
    }

    private static double ExpMinusOne(double value)
    {
        double power = Math.Exp(value);
        return power == 1 ? value
            : Math.Abs(value) > 1 ? power - 1
            : (power - 1) * (value / Math.Log(power));
    }
}
