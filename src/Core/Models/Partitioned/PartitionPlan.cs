using System.Text.Json.Serialization;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Models.Partitioned;

/// <summary>
/// How every partition codes its rows. The columns that it sums are a constant, the fixed columns and the response less
/// its offset, and for the moments also the random columns.
/// </summary>
internal sealed record PartitionPlan
{
    public required int Rows { get; init; }

    public required int Subjects { get; init; }

    /// <summary>The columns whose missing values leave a row out.</summary>
    public required string[] Used { get; init; }

    public required MissingRule MissingRule { get; init; }

    public required Expression Response { get; init; }

    public required Expression[] Offsets { get; init; }

    public required Expression? Weights { get; init; }

    public required TermCoding[] Fixed { get; init; }

    public required TermCoding[] Random { get; init; }

    public required Term[] Blocks { get; init; }

    public required Expression[] Group { get; init; }

    /// <summary>
    /// A typical value of each column. Taking it off first keeps the digits of a column far from zero.
    /// </summary>
    public required double[] Shifts { get; init; }

    public required string[] Dates { get; init; }

    public required string[] Warnings { get; init; }

    [JsonIgnore]
    public int Effects => Blocks[^1].End;

    /// <summary>The number of columns up to the response.</summary>
    [JsonIgnore]
    public int Columns => Shifts.Length - Effects;

    /// <param name="examples">The design of the rows that <see cref="PartitionSurvey"/> picked.</param>
    /// <param name="terms">Its formula.</param>
    /// <param name="whole">The size of all partitions together.</param>
    public static PartitionPlan Of(Design examples, ModelTerms terms, (int Rows, int Subjects) whole)
    {
        RandomDesign random = examples.Random[0];
        RequireSize(examples, random.Names.Length);
        double[] response = [.. examples.Response.ToArray().Zip(examples.Offset, (value, offset) => value - offset)];
        static double Median(ReadOnlySpan<double> values) => values.ToArray().Order().ElementAt(values.Length / 2);
        return new()
        {
            Rows = whole.Rows,
            Subjects = whole.Subjects,
            Used = terms.Used,
            MissingRule = terms.MissingRule,
            Response = terms.Formula.Response,
            Offsets = examples.OffsetTerms,
            Weights = terms.Weights,
            Fixed = examples.Codings,
            Random = random.Codings,
            Blocks = random.Blocks,
            Group = [.. random.Clusters.Groups.Variables.Select(variable => variable.Expression)],
            Shifts =
            [
                0,
                .. Enumerable.Range(0, examples.Matrix.Columns).Select(j => Median(examples.Matrix.Read(j))),
                Median(response),
                .. random.Columns.Select(column => Median(column.Span)),
            ],
            Dates = [.. terms.Used.Where(name => terms.Table[name] is NumericColumn { IsDate: true })],
            Warnings = [.. examples.Used.Warnings],
        };
    }

    private static void RequireSize(Design design, int effects)
    {
        if (effects > Limits.PartitionedEffects)
            throw new InputException($"Partitioned data take at most {Limits.PartitionedEffects} random effects.");
        if (design.Matrix.Columns * effects > Limits.PartitionedColumns)
        {
            Term widest = design.Terms.MaxBy(term => term.Size);
            throw new InputException(
                $"With partitioned data, the columns times the random effects must be at most "
                    + $"{Limits.PartitionedColumns}, but there are {design.Matrix.Columns} columns or more"
                    + $"{(widest.Size > 1 ? $", {widest.Size} of them for '{widest.Name}'" : "")}. Use fewer."
            );
        }
    }
}
