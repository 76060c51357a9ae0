using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Fitted.Survival;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Hosting;

/// <summary>What hosts ask of a predictor besides predictions. A private option of nml_predict names each.</summary>
internal static class PredictorServices
{
    /// <summary>Null if the options ask for no service.</summary>
    public static Result? Answer(Func<Predictor> load, Table table, OptionReader options) =>
        options.Has("host_credible_level") ? CredibleIntervals(load(), options)
        : options.Flag("host_effect_covariances") == true ? Covariances(load(), options)
        : options.Flag("host_simulate") == true ? Simulate(load(), table, options)
        : options.Flag("host_rescale") == true ? Predictions.OfFittedRows(load(), table, options)
        : null;

    // The arrays 'lower' and 'upper', with a value for each coefficient.
    private static Result CredibleIntervals(Predictor predictor, OptionReader options)
    {
        double level = options.Number("host_credible_level", value => value is >= 0 and <= 1, "from 0 to 1")!.Value;
        options.RejectUnknown();
        PosteriorDraws draws = predictor.Draws ?? throw new InputException("This model has no posterior draws.");
        IEnumerable<int> columns = Enumerable.Range(0, predictor.Fixed.Sum(term => term.Coefficients.Length));
        return Result.OfIntervals(draws.CoefficientIntervals(columns, level));
    }

    // For each factor, 'sd.N' in the layout of 'ranef.N'. With 'host_whole', also 'covariance.N': a matrix per group.
    private static Result Covariances(Predictor predictor, OptionReader options)
    {
        bool isWhole = options.Flag("host_whole") ?? false;
        options.RejectUnknown();
        var result = new Result();
        using var workers = new Workers(Environment.ProcessorCount);
        foreach ((int k, (int groups, var covariances)) in EffectCovariances.Of(predictor, workers).Index())
        {
            int size = predictor.Random[k].Effects.Length;
            Limits.RequireMemory(isWhole ? (double)groups * size * size : 0, "The random effects' covariances");
            double[] deviations = result.Arrays[$"sd.{k}"] = new double[size * groups];
            double[]? whole = isWhole ? result.Arrays[$"covariance.{k}"] = new double[groups * size * size] : null;
            foreach ((int group, Matrix covariance) in covariances.Index())
            {
                for (int a = 0; a < size; a++)
                    deviations[a * groups + group] = Math.Sqrt(covariance[a, a]);
                if (whole is not null)
                    covariance.Cells.CopyTo(whole.AsSpan(group * size * size));
            }
        }
        return result;
    }

    // The array 'draws', one simulation after another. For survival times, also 'status'.
    private static Result Simulate(Predictor predictor, Table rows, OptionReader options)
    {
        int count = options.Count("nsim", 1) ?? 1;
        int seed = options.Count("seed", 0) ?? throw OptionReader.Missing("seed");

        // With the stream of simulate_data's seed, the errors would repeat that data's own columns.
        var source = new SeededRandom(~seed);
        bool drawsEffects = options.Choice("effects", "new", "fitted") != "fitted";
        options.RejectUnknown();
        using var workers = new Workers(Environment.ProcessorCount);
        var simulation = new ResponseSimulation(predictor, rows, drawsEffects, workers);
        if ((double)count * rows.Rows > Array.MaxLength)
            throw new InputException($"{count:N0} simulations of {rows.Rows:N0} rows are too many. Lower 'nsim'.");
        SurvivalSimulation? survival = predictor.Baseline is { } baseline ? new(baseline, rows) : null;
        Limits.RequireMemory((survival is null ? 1.0 : 2.0) * count * rows.Rows, "'nsim'");
        var draws = new double[count * rows.Rows];
        var statuses = new double[survival is null ? 0 : draws.Length];
        for (int i = 0; i < count; i++)
        {
            Span<double> values = draws.AsSpan(i * rows.Rows, rows.Rows);
            simulation.DrawLinear(source, values);
            if (survival is null)
                simulation.DrawResponses(source, values);
            else
                survival.Draw(source, values, statuses.AsSpan(i * rows.Rows, rows.Rows));
        }
        int impossible = draws.Count(double.IsNaN);
        string[] warnings = impossible == 0
            ? []
            : [$"{impossible:N0} simulated values are missing, because their random effects gave an impossible mean."];
        Result result = Predictions.Labelled(predictor);
        result.Arrays["draws"] = draws;
        if (survival is not null)
            result.Arrays["status"] = statuses;
        result.Report["warnings"] = Result.List(warnings);
        return result;
    }
}
