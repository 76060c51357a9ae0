using System.Globalization;
using MixedLasso.Data.Tables;
using MixedLasso.Data.Transforms;

namespace MixedLasso.Data.Formulas;

/// <summary>A call such as scale(x) or ns(x, df = 3), with what it has learnt from the training rows.</summary>
/// <param name="Opening">The call up to its variable, spelled as R spells it.</param>
/// <param name="Argument">The variable.</param>
/// <param name="Closing">The rest of the call.</param>
/// <param name="Transform">What the call computes.</param>
internal sealed record Transformed(string Opening, Expression Argument, string Closing, ITransform Transform)
    : Expression
{
    /// <summary>Null until they are learnt.</summary>
    public double[]? Parameters { get; init; }

    public override int Width => Transform.Width;

    public override Expression[] Operands => [Argument];

    /// <summary>As in R's model frame, every row that has a value counts, even one that the fit leaves out.</summary>
    public Transformed TrainedOn(RowSelection all)
    {
        double[] values = Array.FindAll(Values(all), value => !double.IsNaN(value));
        if (values.Length == 0)
            throw new InputException($"{Label} has no values: '{Argument.Label}' is missing in every row.");
        double[] parameters = Transform.Learn(values, Label);
        return Array.TrueForAll(parameters, double.IsFinite)
            ? this with
            {
                Parameters = parameters,
            }
            : throw new InputException($"The values of '{Argument.Label}' are too large to square. Rescale them.");
    }

    public double[][] Basis(RowSelection data) =>
        Transform.Columns(
            Values(data),
            Parameters ?? throw new InputException($"{Label} lacks what it learnt from the training rows.")
        );

    public override Column Evaluate(RowSelection data) =>
        Width == 1
            ? new NumericColumn(Basis(data)[0])
            : throw new InputException($"{Label} has {Width} columns, so it can only be a term or part of one.");

    // The spelling decides the transform, and a formula learns one set of parameters for it.
    public bool Equals(Transformed? other) =>
        other is not null && (Opening, Argument, Closing) == (other.Opening, other.Argument, other.Closing);

    public override int GetHashCode() => HashCode.Combine(Opening, Argument, Closing);

    internal override string Write(bool quote)
    {
        string call = Opening + Argument.Write(quote) + Closing;
        return quote && Transform.Learns && Parameters is not null
            ? $"{call}{{{string.Join(", ", Parameters.Select(p => p.ToString("R", CultureInfo.InvariantCulture)))}}}"
            : call;
    }

    // The columns of an infinite value would hold NaN, which passes for missing.
    private double[] Values(RowSelection data)
    {
        double[] values = Argument.AsOperand(data).ToArray();
        return Array.FindIndex(values, double.IsInfinity) is int row and >= 0
            ? throw new InputException(
                $"'{Argument.Label}' is infinite in {data.Describe(row)}. Correct the value or remove the row."
            )
            : values;
    }
}
