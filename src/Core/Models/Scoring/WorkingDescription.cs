using MixedLasso.Covariance.Working;
using MixedLasso.Fitted;

namespace MixedLasso.Models.Scoring;

/// <summary>What pgee and gsmm report of their working correlation.</summary>
internal static class WorkingDescription
{
    public static FittedModel WithWorking(this FittedModel fit, string name, ICorrelation? correlation)
    {
        fit = fit with { Details = fit.Details with { Working = new WorkingDetails(name, correlation?.Full) } };
        if (correlation?.Rho is double rho)
        {
            string title = name == "ar1" ? "Working correlation at a lag of 1" : "Working correlation";
            fit = fit with { Parameters = fit.Parameters.Add(NamedVector.Scalar(NamedVector.Rho, title, rho)) };
        }
        return correlation?.Constraint is not { } constraint
            ? fit
            : fit.WithWarning(
                $"The working correlation '{name}' is held at its bound: {constraint}. The structure does not suit "
                    + "these data, and the estimates may be poor. Try another 'corstr'."
            );
    }
}
