using System.Text.Json.Nodes;
using MixedLasso.Data.Checks;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Reports;
using MixedLasso.Resampling;
using MixedLasso.Selection;

namespace MixedLasso.Hosting;

/// <summary>A call's options, all read and checked before any of the data is touched.</summary>
internal sealed class FitRequest
{
    private readonly ModelOptions options;
    private readonly EstimatorKind kind;
    private readonly DesignRequest request;
    private readonly SolverChoice solver;
    private readonly string? foldUnits;
    private readonly Func<Design, Workers, ReportWriter, Job<Result>> plan;

    public FitRequest(OptionReader reader)
    {
        options = ModelOptions.Of(reader);
        kind = EstimatorCatalog.All[options.Model];
        request = options.ReadDesign() with
        {
            Host = HostColumns.Read(reader),
            AlsoUsed = kind.FurtherColumns(options),
        };
        solver = new(options.Find(OptionTable.Solver), options.Get(OptionTable.Seed));
        foldUnits = options.ReadFoldUnits();
        GenotypesPath = options.Get(OptionTable.Genotypes);
        Threads = options.Get(OptionTable.Threads) ?? Environment.ProcessorCount;
        Estimator estimator = kind.Read(options);
        plan = options.Get(OptionTable.Resample) is { } method
            ? ReadResampling(method)
            : (design, workers, writer) => estimator(design, workers).Then(writer.Write);
    }

    public int Threads { get; }

    public DesignRequest DesignRequest => request;

    public string? GenotypesPath { get; }

    public Design Build(Table table, BedFile? genotypes, Workers workers)
    {
        HostColumns host = request.Host with { Text = [.. request.Host.Text, .. table.NumericText] };
        Design design = DesignBuilder.Build(table, request with { Host = host, Genotypes = genotypes }, workers);
        return design with { Solver = solver, FoldUnits = foldUnits };
    }

    /// <summary>The job that fits a design and writes the result.</summary>
    public Job<Result> Plan(Design design, Workers workers)
    {
        if (design.Random.Length > 1 && !kind.SeveralFactors)
        {
            IEnumerable<string> others = EstimatorCatalog
                .All.Where(model => model.Value.SeveralFactors)
                .Select(model => model.Key);
            throw new InputException(
                $"{options.Model} does not take the grouping factors {Nesting.Names(design)} together. "
                    + $"These models do: {InputException.List(others)}."
            );
        }
        if (design.Smooths is [var smooth, ..] && !ModelNames.Multilevel.Contains(options.Model))
        {
            throw new InputException(
                $"{options.Model} does not take the penalized {smooth.Line.Label}. "
                    + $"These models do: {InputException.List(ModelNames.Multilevel)}."
            );
        }
        DataFindings findings = new DataChecks(design, request, workers).Findings;
        return plan(design, workers, new ReportWriter(request.Formula, findings));
    }

    private Func<Design, Workers, ReportWriter, Job<Result>> ReadResampling(string method)
    {
        ModelOptions resampling = options.As(options.Model, method);
        Func<Design, Workers, Resampler> resampler = Resampler.Read(resampling, Refit);
        if (method == ModelNames.Stability)
        {
            var stability = Stability.Read(resampling);
            return (design, workers, writer) => stability(resampler(design, workers)).Then(writer.Write);
        }
        var inference = SplitInference.Read(resampling, kind.Split);
        return (design, workers, writer) => inference(resampler(design, workers)).Then(writer.Write);
    }

    private FittedModel Refit(Design half, JsonObject changes, Workers workers)
    {
        ModelOptions changed = options.With(changes);
        return EstimatorCatalog.All[changed.Model].Read(changed)(half, workers).Run(workers);
    }
}
