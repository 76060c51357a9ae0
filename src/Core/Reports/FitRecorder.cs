using System.Numerics.Tensors;
using System.Text.Json.Nodes;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Reports;

/// <summary>
/// Builds the parts of a <see cref="Result"/> that models share, so that every model reports them alike.
/// </summary>
internal sealed class FitRecorder
{
    private readonly Design design;
    private readonly Estimate estimate;
    private readonly double[] coefficients;
    private readonly List<double[][]> effects = [];
    private readonly JsonArray random = [];
    private readonly JsonObject named = [],
        panels = [];

    public FitRecorder(string model, string title, Design design, Estimate estimate)
    {
        (this.design, this.estimate) = (design, estimate);
        coefficients = Result.Arrays["coef"] = Expand(estimate.Columns, estimate.Coefficients, 0);
        FixedPart = design.LinearPredictor(estimate.Columns, estimate.Coefficients);

        Report["format_version"] = Predictor.CurrentVersion;
        (Report["model"], Report["title"]) = (model, title);
        Report["coef_names"] = Result.List(design.Names);
        Report["residual_name"] = "Residual";
        Report["subjects"] = new JsonObject(
            Nesting
                .All(design)
                .Take(Math.Max(1, design.Random.Length))
                .Select(own => KeyValuePair.Create(own.Name, (JsonNode?)own.Count))
        );
        if (design.ResponseLevels is { } levels)
            Notes.Add($"The model is for the probability that '{design.ResponseName}' is '{levels[1]}'.");
        Report["nobs"] = design.Rows;
        Report["n_dropped"] = design.IncompleteRows + design.ZeroWeightRows;
        Report["loglik"] = Result.Number(estimate.LogLikelihood);
        Report["n_parameters"] = Result.Number(estimate.Degrees);
        Report["aic"] = Result.Number(InformationCriterion.Aic(estimate));
        Report["bic"] = Result.Number(InformationCriterion.Bic(estimate, design.Rows));
        if (design.IncompleteRows > 0)
            Notes.Add($"{Rows(design.IncompleteRows)} with missing values left out.");
        if (design.ZeroWeightRows > 0)
            Notes.Add($"{Rows(design.ZeroWeightRows)} with weight zero left out.");
        foreach (
            VariableCoding rounded in Nesting
                .All(design)
                .SelectMany(own => own.Groups.Variables)
                .Where(own => own.MayBeRounded)
        )
        {
            Warnings.Add(
                $"'{rounded.Expression.Label}' holds numbers beyond 2^53, where rounding can merge two groups. "
                    + "Read it as text."
            );
        }
        Result.Arrays["collinear"] = Array.ConvertAll(estimate.Collinear ?? [], column => (double)column);
        if (estimate.Collinear is { Length: > 0 } collinear)
        {
            Warnings.Add(
                "Constant or collinear columns were dropped, with coefficient 0: "
                    + $"{InputException.List(collinear.Select(j => design.Names[j]))}."
            );
        }
    }

    public Result Result { get; } = new();

    public JsonObject Report => Result.Report;

    /// <summary>The offset plus X beta, for each row used.</summary>
    public double[] FixedPart { get; }

    public Link? Link { get; init; }

    /// <summary>False if the solver settled where the likelihood has no true, finite maximum.</summary>
    public bool IsOptimum { get; set; } = true;

    /// <summary>The columns whose coefficients the data send to infinity. They get no standard error.</summary>
    public int[] Infinite { get; set; } = [];

    /// <summary>The directions, over the estimate's columns, in which those coefficients are free to move.</summary>
    public double[][] Undetermined { get; set; } = [];

    /// <summary>
    /// The variance of a row of weight 1, given its linear predictor. By default it is the report's sigma^2.
    /// </summary>
    public Func<double, double>? VarianceAt { get; set; }

    /// <summary>For a model whose rows are not standardized one by one.</summary>
    public double[]? StandardizedResiduals { get; set; }

    public SerialMemory? Serial { get; set; }

    /// <summary>Shown whenever the fit is printed.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>Also raised as warnings in the host language.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>A value for every design column, from the values of some.</summary>
    public double[] Expand(int[] columns, double[] values, double others)
    {
        var all = new double[design.Matrix.Columns];
        Array.Fill(all, others);
        for (int i = 0; i < columns.Length; i++)
            all[columns[i]] = values[i];
        return all;
    }

    /// <summary>
    /// Records the covariance of the estimate's coefficients, if it has one, and what their ratio to their errors is
    /// called.
    /// </summary>
    public void AddCoefficientCovariance(Matrix? covariance, string statistic = "t")
    {
        Report["statistic"] = statistic;
        int[] infinite = Array.ConvertAll(Infinite, column => Array.BinarySearch(estimate.Columns, column));
        if (
            covariance is not null
            && Enumerable
                .Range(0, covariance.Rows)
                .Except(infinite)
                .Any(i => covariance[i, i] is not (>= 0 and < double.PositiveInfinity))
        )
        {
            Warnings.Add("The information matrix is not positive definite, so the fit has no standard errors.");
            covariance = null;
        }
        Matrix? limiting = infinite.Length > 0 ? covariance?.Clone() : null;
        foreach (int i in infinite)
        {
            for (int j = 0; j < covariance?.Rows; j++)
                covariance[i, j] = covariance[j, i] = double.NaN;
        }
        SmoothCurves.Record(Result, design, estimate, covariance);
        int[] kept =
        [
            .. Enumerable
                .Range(0, estimate.Columns.Length)
                .Where(i => covariance is null ? estimate.Coefficients[i] != 0 : covariance[i, i] != 0),
        ];
        Result.Arrays["estimated"] = [.. kept.Select(i => (double)estimate.Columns[i])];
        if (covariance is null)
            return;
        Result.Arrays["vcov"] = [.. kept.SelectMany(i => kept.Select(j => covariance[i, j]))];
        Result.Arrays["std_error"] = [.. kept.Select(i => Math.Sqrt(covariance[i, i]))];
        Result.Arrays["t_value"] = [.. kept.Select(i => estimate.Coefficients[i] / Math.Sqrt(covariance[i, i]))];
        if (limiting is null)
            return;
        Result.Arrays["limit.vcov"] = [.. kept.SelectMany(i => kept.Select(j => limiting[i, j]))];
        Result.Arrays["limit.undetermined"] = [.. Undetermined.SelectMany(direction => kept.Select(i => direction[i]))];
    }

    /// <summary>Records the next grouping factor's covariance, and its predicted effects by column.</summary>
    public void AddRandom(Matrix covariance, double[][] groupEffects)
    {
        RandomDesign factor = design.Random[effects.Count];
        int size = covariance.Rows;
        double[] deviations = [.. Enumerable.Range(0, size).Select(a => Math.Sqrt(covariance[a, a]))];
        Result.Arrays[$"random_cov.{effects.Count}"] = [.. covariance.Cells];
        Result.Arrays[$"random_sd.{effects.Count}"] = deviations;
        Result.Arrays[$"random_cor.{effects.Count}"] =
        [
            .. Enumerable
                .Range(0, size * size)
                .Select(cell =>
                    cell / size == cell % size
                        ? 1
                        : Math.Clamp(covariance.Cells[cell] / deviations[cell / size] / deviations[cell % size], -1, 1)
                ),
        ];
        Result.Arrays[$"ranef.{effects.Count}"] = [.. groupEffects.SelectMany(column => column)];
        random.Add(
            (JsonNode)
                new JsonObject
                {
                    ["group"] = factor.Clusters.Name,
                    ["names"] = Result.List(factor.Names),
                    ["levels"] = Result.List(factor.Clusters.Groups.Labels()),
                }
        );
        effects.Add(groupEffects);
    }

    /// <summary>Records a vector with names, which a summary shows if it has a title.</summary>
    public void AddNamed(string name, string? title, string[] labels, double[] values)
    {
        Result.Arrays[name] = values;
        named[name] = new JsonObject { ["title"] = title, ["labels"] = Result.List(labels) };
    }

    /// <summary>
    /// Records a scatter for the plot. Many points are thinned, apart from the extremes.
    /// </summary>
    public void AddPanel(string name, string xLabel, double[] x, string yLabel, double[] y, bool isCurve = true)
    {
        const int MostPoints = 1000;
        IEnumerable<int> extremes =
        [
            TensorPrimitives.IndexOfMin<double>(y),
            TensorPrimitives.IndexOfMax<double>(y),
            TensorPrimitives.IndexOfMax<double>(x),
        ];
        int[] kept = [.. Enumerable.Sequence(0, x.Length - 1, 1 + x.Length / MostPoints).Concat(extremes)];
        double[] across = RowSelection.Gather<double>(x, kept),
            up = RowSelection.Gather<double>(y, kept);
        Array.Sort(across, up);
        (Result.Arrays[$"panel.{name}.x"], Result.Arrays[$"panel.{name}.y"]) = (across, up);
        panels[name] = new JsonObject
        {
            ["x_label"] = xLabel,
            ["y_label"] = yLabel,
            ["joined"] =
                isCurve && Enumerable.Range(1, up.Length - 1).All(i => across[i] > across[i - 1] || up[i] == up[i - 1]),
        };
    }

    /// <summary>Records labelled values for the plot.</summary>
    public void AddPanel(string name, string xLabel, double[] x, string[] labels)
    {
        Result.Arrays[$"panel.{name}.x"] = x;
        panels[name] = new JsonObject { ["x_label"] = xLabel, ["labels"] = Result.List(labels) };
    }

    public void MarkSingular(bool singular)
    {
        Report["singular"] = singular;
        if (singular)
            Notes.Add("Boundary (singular) fit: a random effect has variance zero, or a correlation of one.");
    }

    /// <summary>Folds the convergence of a stage outside the path into that of the fit.</summary>
    public void AddStage(string name, double violation, double tolerance)
    {
        Report["kkt"] = Result.Number(Math.Max(violation, (double?)Report["kkt"] ?? double.NaN));
        if (violation <= tolerance)
            return;
        Report["converged"] = false;
        Warnings.Add(
            $"{name} did not converge: it stopped {violation:G2} from the optimum. Raise 'max_iter', "
                + "or simplify the random effects."
        );
    }

    /// <summary><see cref="FixedPart"/> plus the random effects recorded so far.</summary>
    public double[] LinearPredictor()
    {
        double[] linear = [.. FixedPart];
        foreach ((RandomDesign factor, double[][] own) in design.Random.Zip(effects))
            Predictor.AddRandom(linear, factor.Clusters.Codes, factor.Columns, own);
        return linear;
    }

    public Result Finish()
    {
        double[] linear = LinearPredictor(),
            fitted = Means(linear),
            residuals = new double[design.Rows];
        if (Link is not null)
            (Result.Arrays["linear"], Result.Arrays["linear_fixed"]) = (linear, FixedPart);
        TensorPrimitives.Subtract(design.Response.Span, fitted, residuals);
        Result.Arrays["standardized_residuals"] = StandardizedResiduals ?? Standardized(residuals, linear);
        Result.Arrays["rows"] = Array.ConvertAll(design.Data.Rows, row => (double)row);
        (Result.Arrays["fitted"], Result.Arrays["fitted_fixed"], Result.Arrays["residuals"]) = (
            fitted,
            Means(FixedPart),
            residuals
        );
        (Report["random"], Report["named"], Report["panels"]) = (random, named, panels);
        Report["predictor"] = PredictorJson.Save(
            Predictor.Of(design, coefficients, effects) with
            {
                Serial = Serial,
                Link = Link?.Name,
            }
        );
        (Report["notes"], Report["warnings"]) = (Result.List(Notes), Result.List(Warnings));
        return Result;
    }

    private double[] Standardized(double[] residuals, double[] linear)
    {
        double variance = (double?)Report["sigma2"] ?? double.NaN;
        var standardized = new double[residuals.Length];
        for (int row = 0; row < residuals.Length; row++)
        {
            standardized[row] =
                residuals[row] * Math.Sqrt((design.Weights?[row] ?? 1) / (VarianceAt?.Invoke(linear[row]) ?? variance));
        }
        return standardized;
    }

    private double[] Means(double[] linear) =>
        Link is null ? linear : Array.ConvertAll(linear, value => Link.At(value).Value);

    private static string Rows(int count) => count == 1 ? "1 row" : $"{count} rows";
}
