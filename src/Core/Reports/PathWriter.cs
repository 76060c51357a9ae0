using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;

namespace MixedLasso.Reports;

/// <summary>The part of <see cref="ReportWriter"/> that writes a path.</summary>
internal sealed class PathWriter(FittedPath path, Design design, Result result)
{
    private readonly ReportedColumns reported = new(design);

    public void Write()
    {
        result.Report["penalty"] = path.Penalty;
        result.Report["tune"] = path.Tune;
        result.Report["criterion_name"] = path.CriterionName;
        result.Report["chosen"] = path.Chosen;
        result.Report["lambda"] = path.Rows[path.Chosen].Lambda;
        result.Report["shrunken"] = path.IsShrunken;
        if (path.Validated is (int minimum, int withinOneError))
        {
            result.Report["lambda_min"] = path.Rows[minimum].Lambda;
            result.Report["lambda_1se"] = path.Rows[withinOneError].Lambda;
        }
        result.Arrays["penalized_coef"] = reported.Of(path.Rows[path.Chosen].Fixed.Expanded(design));
        WriteTable();
        WriteCoefficients();
        if (path.Rows[0].Random is { Deviations.Length: int effects })
        {
            result.Arrays["path_random_sd"] =
            [
                .. Enumerable
                    .Range(0, effects)
                    .SelectMany(a => path.Rows.Select(row => row.Random!.Value.Deviations[a])),
            ];
        }
    }

    // The hosts show the columns in this order.
    private void WriteTable()
    {
        WriteColumn("lambda", row => row.LambdaScales?.Glmnet ?? row.Lambda);
        WriteColumn("lambda_likelihood", row => row.LambdaScales?.Likelihood);
        WriteColumn("sigma2", row => row.Dispersion);
        WriteColumn("n_random", row => row.Random?.Kept);
        WriteColumn("n_terms", row => row.KeptTerms);
        WriteColumn("df", row => row.Degrees);
        WriteColumn("loglik", row => row.LogLikelihood);
        WriteColumn("refit_loglik", row => row.RefitLogLikelihood);
        WriteColumn("criterion", row => row.Score);
        WriteColumn("criterion_se", row => row.ScoreError);
        WriteColumn("converged", row => row.Converged ? 1 : 0);
        WriteColumn("kkt", row => row.Violation);
        WriteColumn("iterations", row => row.Iterations);
    }

    private void WriteColumn(string name, Func<PathRow, double?> valueOf)
    {
        if (valueOf(path.Rows[0]) is not null)
            result.Arrays[$"path.{name}"] = [.. path.Rows.Select(row => valueOf(row)!.Value)];
    }

    // Only columns that were ever in the model, so that a wide path stays small.
    private void WriteCoefficients()
    {
        int count = path.Rows.Length;
        int[] columns = [.. path.Rows.SelectMany(row => row.Fixed.Columns).Distinct().Where(reported.Includes).Order()];
        Limits.RequireMemory((double)columns.Length * count, "The coefficient path");
        var values = new double[checked(columns.Length * count)];
        for (int row = 0; row < count; row++)
        {
            (int[] active, double[] coefficients) = path.Rows[row].Fixed;
            for (int i = 0, position = 0; i < active.Length; i++)
            {
                if (!reported.Includes(active[i]))
                    continue;
                while (columns[position] != active[i])
                    position++;
                values[position * count + row] = coefficients[i];
            }
        }
        result.Arrays["path_columns"] = reported.Positions(columns);
        result.Arrays["path_coef"] = values;
        result.Arrays["path_sd"] = RowSelection.Gather<double>(path.Deviations, columns);
    }
}
