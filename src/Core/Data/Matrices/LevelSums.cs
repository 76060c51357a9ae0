namespace MixedLasso.Data.Matrices;

/// <summary>A vector summed within each level of a factor. Sums of several levels never come by subtraction.</summary>
internal sealed class LevelSums
{
    /// <param name="codes">Each row's level. None is missing.</param>
    /// <param name="levels">Their number.</param>
    /// <param name="vector">A value for each row.</param>
    public LevelSums(int[] codes, int levels, double[] vector)
    {
        Within = new double[levels];
        for (int row = 0; row < codes.Length; row++)
            Within[codes[row]] += vector[row];
        Before = new double[levels];
        After = new double[levels];
        for (int level = 1; level < levels; level++)
        {
            Before[level] = Before[level - 1] + Within[level - 1];
            After[^(level + 1)] = After[^level] + Within[^level];
        }
    }

    public double[] Within { get; }

    /// <summary>For each level, the sum over all earlier ones.</summary>
    public double[] Before { get; }

    /// <summary>For each level, the sum over all later ones.</summary>
    public double[] After { get; }
}
