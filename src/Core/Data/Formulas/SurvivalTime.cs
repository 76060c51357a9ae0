using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>Surv(time, status) or Surv(start, stop, status), as a response. Its value is the status as coded.</summary>
internal sealed record SurvivalTime(Expression? Start, Expression Stop, Expression Status) : Expression
{
    private static readonly string[] ArgumentNames = ["time", "time2", "event"];

    public override Expression[] Operands => Start is null ? [Stop, Status] : [Start, Stop, Status];

    /// <summary>Reads the arguments, up to and including the closing bracket. They are matched as R does it.</summary>
    public static SurvivalTime Read(Tokenizer tokens, Func<Expression> argument)
    {
        InputException Wrong() => tokens.Error("write Surv(time, status) or Surv(start, stop, status)");
        var matched = new Expression?[ArgumentNames.Length];
        var unnamed = new Queue<Expression>();
        do
        {
            if (tokens.AcceptArgumentName() is not { } name)
                unnamed.Enqueue(argument());
            else if (Array.IndexOf(ArgumentNames, name) is int position and >= 0 && matched[position] is null)
                matched[position] = argument();
            else
                throw Wrong();
        } while (tokens.Accept(","));
        for (int position = 0; position < matched.Length && unnamed.Count > 0; position++)
            matched[position] ??= unnamed.Dequeue();
        SurvivalTime response = (unnamed.Count, matched) switch
        {
            (0, [{ } start, { } stop, { } status]) => new(start, stop, status),
            (0, [{ } time, var second, var third]) => new(null, time, second ?? third ?? new Constant(1)),
            _ => throw Wrong(),
        };
        tokens.Expect(")");
        return response;
    }

    public override Column Evaluate(RowSelection data) => Status.Evaluate(data);

    internal override string Write(bool quote) =>
        $"Surv({string.Join(", ", Operands.Select(operand => operand.Write(quote)))})";
}
