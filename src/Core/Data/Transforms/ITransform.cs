namespace MixedLasso.Data.Transforms;

/// <summary>A function of one variable, with parameters such as a centre or knots that prediction must reuse.</summary>
internal interface ITransform
{
    /// <summary>The number of columns.</summary>
    int Width { get; }

    /// <summary>Whether the parameters depend on the data. If not, <see cref="Learn"/> needs no values.</summary>
    bool Learns { get; }

    /// <param name="values">The training values, all finite.</param>
    /// <param name="label">The call, for messages.</param>
    double[] Learn(double[] values, string label);

    /// <summary>Whether <see cref="Learn"/> could have given the finite parameters of a saved model.</summary>
    bool Accepts(double[] parameters);

    /// <summary>NaN where the value is missing.</summary>
    double[][] Columns(double[] values, double[] parameters);
}
