namespace MixedLasso.Penalties;

/// <summary>
/// A penalty on the size of a term: the absolute value of one coefficient, or the length of a factor's
/// coefficients. Each penalty therefore has a group form, with no more code.
/// </summary>
internal interface IPenalty
{
    /// <summary>Whether a large enough lambda gives exact zeros.</summary>
    bool Selects => true;

    /// <summary>Whether the start cannot change which solution is found.</summary>
    bool IsConvex => false;

    /// <summary>Lambda is in the response's unit to this power.</summary>
    double ResponsePower => 1;

    /// <summary>The penalty that acts in the data's units as this one does on a response divided by the unit.</summary>
    IPenalty InUnitsOf(double unit) => this;

    double Value(double size, double lambda);

    /// <summary>The derivative in the size.</summary>
    double Slope(double size, double lambda);

    /// <summary>The second derivative in the size.</summary>
    double Curvature(double size, double lambda);

    /// <summary>
    /// The proximal step: the size t &gt;= 0 that minimises curvature * (t - target)^2 / 2 + Value(t).
    /// </summary>
    double Shrink(double target, double curvature, double lambda);

    /// <summary>The score that a term of this curvature needs in order to enter.</summary>
    double EntryScore(double lambda, double curvature) => Slope(0, lambda);

    /// <summary>The lambda at which a term of curvature 1 with this score enters, where the path starts.</summary>
    double EntryLambda(double score) => score;
}
