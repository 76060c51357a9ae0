using System.Text.Json.Serialization;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;

namespace MixedLasso.Fitted;

/// <summary>The predicted effects of one grouping factor: for each random-effect column, a value per group.</summary>
internal sealed record GroupEffects(Grouping Groups, TermCoding[] Terms, double[][] Effects)
{
    /// <summary>
    /// Set if the groups are related, when those that had no rows come last. It is the others' mean relatedness to
    /// themselves, which a new group is taken to have.
    /// </summary>
    public double? SelfRelatedness { get; init; }

    [JsonIgnore]
    public bool AreRelated => SelfRelatedness is not null;

    public static GroupEffects Of(RandomDesign factor, RandomEffects effects)
    {
        var fitted = new GroupEffects(factor.Clusters.Groups, factor.Codings, effects.Modes)
        {
            SelfRelatedness = factor.Relatives?.Diagonal.Average(),
        };
        if (factor.OtherRelatives is not [_, ..] others)
            return fitted;
        VariableCoding variable = fitted.Groups.Variables[0];
        string[] levels = [.. variable.Levels!, .. others.Select(row => factor.Relatives!.Matrix.Labels[row])];
        return fitted with
        {
            Groups = new([variable with { Levels = levels }]),
            Effects = [.. effects.Modes.Zip(effects.OfRelatives!, (modes, means) => (double[])[.. modes, .. means])],
        };
    }
}
