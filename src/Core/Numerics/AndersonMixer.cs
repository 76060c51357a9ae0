using System.Numerics.Tensors;

namespace MixedLasso.Numerics;

/// <summary>Anderson acceleration of a fixed-point iteration: it extrapolates from the last few steps.</summary>
internal sealed class AndersonMixer
{
    private const int Memory = 4;
    private const double LongestJump = 1e4;

    private readonly Cholesky normalEquations = new(Memory);
    private Matrix stepChanges = new(Memory, 0);
    private Matrix imageChanges = new(Memory, 0);
    private double[] step = [];
    private double[] lastStep = [];
    private double[] lastImage = [];
    private double[] proposal = [];
    private double lastLength;
    private double stretch = 1;
    private int seen;

    public void Reset()
    {
        seen = 0;
        stretch = 1;
    }

    /// <summary>Tells the mixer that its last point was too far.</summary>
    public void Overshot() => stretch = 1;

    /// <summary>
    /// Given a point and its image under the iteration, may replace the image with a bolder next point,
    /// and says whether it did. The caller must check that the point is an improvement.
    /// <paramref name="metric"/> puts the coordinates on one scale. Zeros of the image are kept.
    /// </summary>
    public bool Mix(ReadOnlySpan<double> point, Span<double> image, ReadOnlySpan<double> metric)
    {
        int size = point.Length;
        Reserve(size);
        Span<double> current = step.AsSpan(0, size);
        TensorPrimitives.Subtract(image, point, current);
        TensorPrimitives.Multiply(current, metric, current);
        double length = Kernels.Norm(current);

        // A step that grew much says that the history describes another region.
        if (length > 2 * lastLength)
            seen = Math.Min(seen, 1);
        if (seen > 0)
        {
            TensorPrimitives.Subtract(current, lastStep.AsSpan(0, size), stepChanges.Row((seen - 1) % Memory));
            TensorPrimitives.Subtract(image, lastImage.AsSpan(0, size), imageChanges.Row((seen - 1) % Memory));
        }
        current.CopyTo(lastStep);
        image.CopyTo(lastImage);
        lastLength = length;
        if (seen++ == 0)
            return false;

        Span<double> next = proposal.AsSpan(0, size);
        Extrapolate(current, image, next);
        if (IsPlausible(point, next, metric, current, length))
        {
            stretch = 1;
        }
        else
        {
            // The steps are not shrinking, so the fixed point is far: lengthen them until they overshoot.
            seen = 1;
            stretch = Math.Min(2 * stretch, LongestJump);
            for (int i = 0; i < size; i++)
                next[i] = point[i] + stretch * (image[i] - point[i]);
        }
        for (int i = 0; i < size; i++)
            image[i] = image[i] == 0 ? 0 : next[i];
        return true;
    }

    // Going against the plain step would lead to a fixed point that repels, such as a saddle.
    private static bool IsPlausible(
        ReadOnlySpan<double> point,
        ReadOnlySpan<double> next,
        ReadOnlySpan<double> metric,
        ReadOnlySpan<double> plain,
        double length
    )
    {
        double along = 0;
        double squares = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double move = (next[i] - point[i]) * metric[i];
            along += move * plain[i];
            squares += move * move;
        }
        return along > 0 && Math.Sqrt(squares) < LongestJump * length;
    }

    private void Extrapolate(ReadOnlySpan<double> current, ReadOnlySpan<double> image, Span<double> next)
    {
        int size = current.Length;
        int used = Math.Min(seen - 1, Memory);
        int Slot(int age) => (seen - 2 - age) % Memory;
        Span<double> weights = stackalloc double[used];
        for (int a = 0; a < used; a++)
        {
            Span<double> change = stepChanges.Row(Slot(a))[..size];
            weights[a] = Kernels.Dot(change, current);
            for (int b = 0; b <= a; b++)
                normalEquations.Lower[a, b] = Kernels.Dot(change, stepChanges.Row(Slot(b))[..size]);
        }
        normalEquations.Factor(used, 1e-6);
        normalEquations.Solve(weights);
        image.CopyTo(next);
        for (int a = 0; a < used; a++)
            Kernels.AddScaled(next, -weights[a], imageChanges.Row(Slot(a))[..size]);
    }

    private void Reserve(int size)
    {
        if (step.Length >= size)
            return;
        int capacity = 2 * size;
        stepChanges = new Matrix(Memory, capacity);
        imageChanges = new Matrix(Memory, capacity);
        step = new double[capacity];
        lastStep = new double[capacity];
        lastImage = new double[capacity];
        proposal = new double[capacity];
        seen = 0;
    }
}
