namespace MixedLasso.Covariance.Blocked;

/// <summary>The matrix S that a <see cref="LeadElimination"/> leaves, over the remaining effects.</summary>
internal interface ISchurComplement
{
    /// <summary>Not finite if S is not positive definite.</summary>
    double LogDeterminant { get; }

    /// <summary>Null if the effects are independent.</summary>
    RelatedPrior? Prior => null;

    /// <summary>Replaces b with the solution of Sx = b, or with NaN if S proves not to be positive definite.</summary>
    void Solve(Span<double> values);

    /// <summary>The same, which also writes the solution as independent effects, if there is room for them.</summary>
    void Solve(Span<double> values, Span<double> independent)
    {
        Solve(values);
        values[..independent.Length].CopyTo(independent);
    }

    /// <summary>The same for a complement that differs from this one by a small share.</summary>
    void SolveNear(SchurOperator other, Span<double> values);

    /// <summary>The standard error of <see cref="LogDeterminant"/>, or null if that is exact.</summary>
    double? MonteCarloError();

    /// <summary>The complement of another elimination. It may take over this one's memory.</summary>
    ISchurComplement Replace(LeadElimination lead);

    /// <summary>S^-1 over the neighbours of some leading groups. It is valid until the next is asked for.</summary>
    IEnumerable<(int[] Groups, InverseEntries Inverse)> Inverses();
}
