namespace MixedLasso.Responses;

/// <summary>A parameter of a response, and the unbounded coordinate of order 1 in which it is optimised.</summary>
internal readonly record struct ResponseParameter
{
    private ResponseParameter(Form form, double typical)
    {
        Shape = form;
        Typical = typical;
    }

    private enum Form
    {
        Logarithm,
        Gap,
        Root,
        BoundedRoot,
        Shift,
    }

    /// <summary>A value of the right size for the data.</summary>
    public double Typical { get; }

    public double Most { get; private init; } = double.PositiveInfinity;

    public bool IsScale => Shape == Form.Logarithm;

    /// <summary>The coordinate from which a fit starts.</summary>
    public double Start => IsRoot ? 0.5 : 0;

    private Form Shape { get; }

    private bool IsRoot => Shape is Form.Root or Form.BoundedRoot;

    private double Reach => Math.Asinh(Math.Sqrt(Most / Typical));

    /// <summary>
    /// A positive dispersion, with which the response's variance vanishes. Its coordinate is its log.
    /// </summary>
    public static ResponseParameter Scale(double typical) => new(Form.Logarithm, typical);

    /// <summary>A dispersion that may be zero. Its coordinate is its root, as for a standard deviation.</summary>
    public static ResponseParameter Overdispersion(double typical) => new(Form.Root, typical);

    /// <summary>A positive distance, such as that between two thresholds. Its coordinate is its log.</summary>
    public static ResponseParameter Gap(double typical) => new(Form.Gap, typical);

    /// <summary>Any number, such as a threshold.</summary>
    public static ResponseParameter Free(double typical) => new(Form.Shift, typical);

    /// <summary>
    /// This overdispersion with an upper bound. Its coordinate is a root near zero, a log further up, and an angle near
    /// the bound, so that both ends are stationary points.
    /// </summary>
    public ResponseParameter AtMost(double most) => new(Form.BoundedRoot, Math.Min(Typical, most / 4)) { Most = most };

    public double ValueAt(double coordinate) =>
        Shape switch
        {
            Form.Logarithm or Form.Gap => Typical * Math.Exp(coordinate),
            Form.Root => Typical * coordinate * coordinate,
            Form.BoundedRoot => Typical * Math.Pow(Math.Sinh(Folded(coordinate)), 2),
            _ => Typical + coordinate,
        };

    public double SlopeAt(double coordinate) =>
        Shape switch
        {
            Form.Logarithm or Form.Gap => ValueAt(coordinate),
            Form.Root => 2 * Typical * coordinate,
            Form.BoundedRoot => Typical * Math.Sinh(2 * Folded(coordinate)) * Math.Cos(coordinate / Reach),
            _ => 1,
        };

    public bool Admits(double value) => Shape == Form.Shift || value >= 0;

    public bool IsOnBoundary(double coordinate) =>
        IsRoot && (ValueAt(coordinate) < 1e-8 || IsAtMost(ValueAt(coordinate)));

    public bool IsAtMost(double value) => value > Most * (1 - 1e-6);

    private double Folded(double coordinate) => Reach * Math.Sin(coordinate / Reach);
}
