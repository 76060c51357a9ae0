using MathNet.Numerics.LinearAlgebra;

namespace MixedLasso.Covariance.Structures;

/// <summary>The process e_t = sum of ar_k e_(t-k) + a_t + sum of ma_k a_(t-k), where a is white noise.</summary>
internal static class ArmaProcess
{
    public const int LongestLag = 100_000;
    public const int LargestOrder = 6;

    public static bool IsWhole(double steps) => Math.Abs(steps - Math.Round(steps)) < 1e-4;

    /// <summary>
    /// The autoregression that has these partial autocorrelations, by Durbin and Levinson's recursion. Any values in
    /// (-1, 1) give a stationary one (Jones 1980).
    /// </summary>
    public static double[] FromPartial(IEnumerable<double> partial)
    {
        double[] coefficients = [];
        foreach (double next in partial)
            coefficients = [.. coefficients.Select((value, k) => value - next * coefficients[^(k + 1)]), next];
        return coefficients;
    }

    /// <summary>At the lags below a count, from the equations of Brockwell and Davis (1991, section 3.3).</summary>
    public static double[] Autocorrelations(double[] ar, double[] ma, int count)
    {
        double[] noise = [1, .. ma];
        double[] impulse = [.. noise];
        for (int j = 1; j < impulse.Length; j++)
            impulse[j] += ar.Take(j).Select((value, k) => value * impulse[j - k - 1]).Sum();
        double OfNoise(int lag) =>
            lag < noise.Length ? noise.Skip(lag).Zip(impulse, (left, right) => left * right).Sum() : 0;

        int size = ar.Length + 1;
        Matrix<double> equations = Matrix<double>.Build.DenseIdentity(size);
        for (int lag = 0; lag < size; lag++)
        {
            for (int k = 0; k < ar.Length; k++)
                equations[lag, Math.Abs(lag - k - 1)] -= ar[k];
        }
        var covariances = new double[Math.Max(count, size)];
        equations.Solve(Vector<double>.Build.Dense(size, OfNoise)).ToArray().CopyTo(covariances, 0);
        for (int lag = size; lag < count; lag++)
        {
            covariances[lag] = OfNoise(lag);
            for (int k = 0; k < ar.Length; k++)
                covariances[lag] += ar[k] * covariances[lag - k - 1];
        }
        return Array.ConvertAll(covariances[..count], covariance => covariance / covariances[0]);
    }
}
