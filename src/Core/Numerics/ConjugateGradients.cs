using System.Numerics;
using System.Runtime.InteropServices;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Numerics;

/// <summary>image = S * vector, with a different vector in each lane.</summary>
internal delegate void LaneOperator(ReadOnlySpan<Vector<double>> vector, Span<Vector<double>> image);

/// <summary>Solves Sx = b for a different b in each lane, preconditioned by the diagonal D of S.</summary>
internal sealed class ConjugateGradients(LaneOperator multiply, double[] diagonal, Workers workers) : IDisposable
{
    // Second derivatives are taken from differences of the solutions, so these must be smooth far below any tolerance.
    private const double RelativeResidual = 1e-10;
    private const int MostIterations = 5000;

    private readonly AlignedBuffer memory = new(4L * diagonal.Length * Vector<double>.Count);

    // The Lanczos matrix of D^-1/2 S D^-1/2. A lane that has converged continues with the identity.
    private readonly List<(Vector<double> Diagonal, Vector<double> SquareBelow)> lanczos = [];
    private Vector<double> firstSquares;

    /// <summary>b before <see cref="Solve"/>, and x after it: NaN if S is not positive definite.</summary>
    public Span<Vector<double>> Values => Part(0);

    public void Solve()
    {
        Span<Vector<double>> solution = Values;
        Span<Vector<double>> residual = Part(1);
        Span<Vector<double>> direction = Part(2);
        Span<Vector<double>> image = Part(3);
        double[] reciprocals = Array.ConvertAll(diagonal, entry => entry > 0 ? 1 / entry : double.NaN);
        Vector<double> squares = default;
        for (int i = 0; i < solution.Length; i++)
        {
            residual[i] = solution[i];
            solution[i] = default;
            direction[i] = residual[i] * reciprocals[i];
            squares += residual[i] * direction[i];
        }
        firstSquares = squares;
        Vector<double> enough = squares * (RelativeResidual * RelativeResidual);
        Vector<double> active = Vector.GreaterThan<double>(squares, enough);
        Vector<double> carried = default;
        while (Vector.GreaterThanAny(squares, enough) && double.IsFinite(Vector.Sum(squares)))
        {
            workers.Poll();
            RequireProgress();
            multiply(direction, image);
            Vector<double> bend = LaneMatrices.Dot(direction, image);
            Vector<double> length = IfPositive(bend, squares / bend, Of(double.NaN)) & active;
            Vector<double> next = default;
            for (int i = 0; i < solution.Length; i++)
            {
                Vector<double> rest = residual[i] - length * image[i];
                solution[i] += length * direction[i];
                residual[i] = rest;
                next += rest * rest * reciprocals[i];
            }
            Vector<double> entry = Vector.ConditionalSelect(active, One / length + carried, One);
            active = Vector.GreaterThan<double>(next, enough);
            Vector<double> ratio = (next / squares) & active;
            carried = (ratio / length) & active;
            lanczos.Add((entry, (carried / length) & active));
            for (int i = 0; i < solution.Length; i++)
                direction[i] = residual[i] * reciprocals[i] + ratio * direction[i];
            squares = next;
        }
        if (double.IsFinite(Vector.Sum(squares)))
            return;
        firstSquares = Of(double.NaN);
        solution.Fill(firstSquares);
    }

    /// <summary>After <see cref="Solve"/>: z' log(D^-1/2 S D^-1/2) z for z = D^-1/2 b, by Lanczos quadrature.</summary>
    public Vector<double> LogForms()
    {
        // log x is the integral of t / (1 + t) - t / (x + t) over log t, for which the trapezoid rule is exact to
        // rounding. The first entry of (T + t)^-1 is a continued fraction, so T needs no eigenvalues.
        const double Spacing = 0.5;
        Vector<double> sum = default;
        for (double logShift = -55; logShift < 40 && lanczos.Count > 0; logShift += Spacing)
        {
            double shift = Math.Exp(logShift);
            Vector<double> resolvent = default;
            for (int k = lanczos.Count - 1; k >= 0; k--)
                resolvent = One / (lanczos[k].Diagonal + Of(shift) - lanczos[k].SquareBelow * resolvent);
            sum += (Of(1 / (1 + shift)) - resolvent) * shift;
        }
        return firstSquares * sum * Spacing;
    }

    public void Dispose() => memory.Dispose();

    private void RequireProgress()
    {
        if (lanczos.Count == MostIterations)
        {
            throw new InputException(
                $"The iterative solver did not converge in {MostIterations} steps. The groups are linked too weakly "
                    + "for the size of their variances. Set 'solver' to \"exact\"."
            );
        }
    }

    private Span<Vector<double>> Part(int number) =>
        MemoryMarshal.Cast<double, Vector<double>>(memory.Cells).Slice(number * diagonal.Length, diagonal.Length);
}
