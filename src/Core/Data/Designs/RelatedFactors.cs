using MixedLasso.Data.Relatedness;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Designs;

/// <summary>Gives the grouping factors that the option 'relatedness' names their matrices.</summary>
internal static class RelatedFactors
{
    public static RandomDesign[] Attach(
        RandomDesign[] random,
        (string Factor, LabelledCells Matrix)[] given,
        Workers workers
    )
    {
        RandomDesign[] related = [.. random];
        foreach ((string name, LabelledCells cells) in given)
        {
            int k = FactorNamed(name, random);
            if (related[k].Relatives is not null)
                throw new InputException($"'relatedness' names '{name}' twice.");
            Grouping groups = random[k].Clusters.Groups;
            var matrix = new RelatednessMatrix(groups.Name, cells, workers);
            bool areNumbers = groups.Variables is [{ NumericLevels: true }];
            var relatives = new Relatives(matrix, matrix.Find(groups.Labels(), areNumbers));
            if (!(relatives.Diagonal.Sum() > 0))
                throw new InputException($"The 'relatedness' of '{groups.Name}' is 0 for every subject in the data.");
            related[k] = random[k] with { Relatives = relatives };
        }
        return related;
    }

    private static int FactorNamed(string name, RandomDesign[] random)
    {
        string[] names = Array.ConvertAll(random, factor => factor.Clusters.Name);
        if (names is [])
            throw new InputException("'relatedness' needs a random effect in the formula, such as (1 | id).");
        if (name == LabelledCells.Unnamed && names is [_])
            return 0;
        string which = name == LabelledCells.Unnamed ? "no factor" : $"'{name}'";
        return Array.IndexOf(names, name) is int k and >= 0
            ? k
            : throw new InputException(
                $"'relatedness' names {which}, but the grouping factors are {InputException.List(names)}."
            );
    }
}
