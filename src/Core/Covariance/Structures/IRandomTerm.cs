using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// Random effects b = F u, where the spherical effects u are standard normal, and independent unless their groups are
/// related. A term says which of them each row loads on, and converts them back to the data's units.
/// F is a block of <see cref="VarianceParameters"/>.
/// </summary>
internal interface IRandomTerm
{
    /// <summary>Each group has its own u.</summary>
    Clusters Groups { get; }

    /// <summary>Of one group's effects.</summary>
    string[] Names { get; }

    /// <summary>Runs of correlated effects.</summary>
    Term[] Blocks { get; }

    /// <summary>The standardized Z, by columns, in the data's row order. A smooth has many for its one name.</summary>
    double[][] Columns { get; }

    /// <summary>T, such that T times standardized effects is in the data's units.</summary>
    Matrix ToDataUnits { get; }
}
