namespace MixedLasso.Tuning;

/// <summary>What a model provides in order to be run along a path and tuned. Each call starts from the last result.</summary>
internal interface IPathModel<TEstimate>
    where TEstimate : Estimate
{
    int Rows { get; }

    /// <summary>The number of independent units: subjects, or rows when there are no subjects.</summary>
    int Subjects { get; }

    int ColumnCount { get; }

    /// <summary>The number of terms that can be selected.</summary>
    int Candidates { get; }

    /// <summary>Fits the unpenalized terms, and returns the smallest lambda that keeps all others out.</summary>
    double Start();

    /// <summary>Returns null when there is no fit at this lambda, because the terms reproduce the response.</summary>
    TEstimate? Solve(double lambda, double tolerance);

    /// <summary>Fits the support of a path point without penalty.</summary>
    TEstimate Refit(TEstimate point);

    /// <summary>Looks for a higher maximum of an unpenalized fit's likelihood. Returns the fit itself if there is none.</summary>
    TEstimate Confirm(TEstimate fit);
}
