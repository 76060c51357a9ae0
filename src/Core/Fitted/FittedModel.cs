using System.Collections.Immutable;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted.Survival;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>
/// All that a fit found, in the data's units. The report, the predictor and resampling read this type alone. It never
/// changes: each layer adds its part to a copy.
/// </summary>
internal sealed record FittedModel
{
    public FittedModel(Design design, FixedEffects fixedEffects)
    {
        Design = design;
        Fixed = fixedEffects;
        FixedPart = fixedEffects.LinearPredictor(design);
        Notes = [.. DesignMessages.Notes(design)];
        Warnings = [.. DesignMessages.Warnings(design, fixedEffects.Collinear)];
    }

    public Design Design { get; init; }

    /// <summary>The name of the function that made it, such as em_lasso.</summary>
    public string Estimator { get; init; } = "";

    public string Title { get; init; } = "";

    /// <summary>Null for the linear models, which have no family.</summary>
    public FittedFamily? Family { get; init; }

    public FixedEffects Fixed { get; private init; }

    /// <summary>The offset plus X beta, for each row used.</summary>
    public double[] FixedPart { get; private init; }

    /// <summary>In the order of the design's grouping factors.</summary>
    public ImmutableArray<RandomEffects> Random { get; init; } = [];

    /// <summary>Those of the response and of the residual structure, such as sigma2, rho and theta.</summary>
    public ImmutableArray<NamedVector> Parameters { get; init; } = [];

    /// <summary>
    /// Of the estimated variance parameters, worked out when first read. Null for a shrunken or singular fit, and for a
    /// model that does not estimate them by a likelihood's scores.
    /// </summary>
    public Lazy<ParameterCovariance?> ParameterCovariance { get; init; } = new(value: null);

    /// <summary>Whether the terms were given, and not chosen from the data, so that they can be tested.</summary>
    public bool IsPrespecified { get; init; }

    /// <summary>Null where the tests take the normal distribution.</summary>
    public TestDegrees? TestDegrees { get; init; }

    /// <summary>Of estimating equations, worked out when first read.</summary>
    public Lazy<QuasiCriterion?> Quasi { get; init; } = new(value: null);

    /// <summary>
    /// Of a model of counts: the intercept of its fit with no other fixed effect, worked out when first read.
    /// </summary>
    public Lazy<double?> NullIntercept { get; init; } = new(value: null);

    /// <summary>NaN if the model has no likelihood.</summary>
    public double LogLikelihood { get; init; } = double.NaN;

    /// <summary>The effective number of parameters, variances included.</summary>
    public double Degrees { get; init; } = double.NaN;

    public bool Converged { get; init; } = true;

    /// <summary>The distance from the optimality conditions.</summary>
    public double Violation { get; init; }

    public bool Singular { get; private init; }

    /// <summary>The design's terms that were candidates and were kept.</summary>
    public ImmutableArray<int> Selected { get; init; } = [];

    public int Candidates { get; init; }

    public FittedPath? Path { get; init; }

    /// <summary>Of errors with any correlation: what predicts a known subject's error at a new time.</summary>
    public SerialMemory? Serial { get; init; }

    /// <summary>The terms whose sum is the log of a row's residual variance over sigma^2, if there are any.</summary>
    public FixedTerm[]? VarianceTerms { get; init; }

    /// <summary>Each row's residual variance over sigma^2, apart from its weight. Null if that is 1.</summary>
    public double[]? RelativeVariances =>
        VarianceTerms is null ? null : FixedTerms.RelativeVariances(VarianceTerms, Design.Data);

    /// <summary>Each row's sigma^2 over its residual variance, or null if that is 1.</summary>
    public double[]? Precisions =>
        RelativeVariances?.Select((ratio, row) => (Design.Weights?[row] ?? 1) / ratio).ToArray() ?? Design.Weights;

    /// <summary>Of a survival model.</summary>
    public FittedHazards? Hazards { get; init; }

    /// <summary>From the posterior, for a model that was sampled.</summary>
    public PosteriorDraws? Draws { get; init; }

    /// <summary>For a model whose rows are not standardized one by one.</summary>
    public double[]? NormalScores { get; init; }

    public EstimatorDetails Details { get; init; } = new();

    /// <summary>Further results with labels, which are not parameters.</summary>
    public ImmutableArray<NamedVector> Vectors { get; init; } = [];

    public ImmutableArray<TermTable> Tables { get; init; } = [];

    public ImmutableArray<PlotPanel> Panels { get; init; } = [];

    /// <summary>How the terms were chosen.</summary>
    public string Description { get; init; } = "";

    /// <summary>What the standard errors do and do not allow for.</summary>
    public string? InferenceNote { get; init; }

    /// <summary>Shown whenever the fit is printed.</summary>
    public ImmutableArray<string> Notes { get; private init; }

    /// <summary>Also raised as warnings in the host language.</summary>
    public ImmutableArray<string> Warnings { get; private init; }

    public double Aic => -2 * LogLikelihood + 2 * Degrees;

    public double Bic => -2 * LogLikelihood + Degrees * Math.Log(Design.SampleSize);

    public NamedVector? Parameter(string name) => Parameters.FirstOrDefault(parameter => parameter.Name == name);

    public FittedModel WithNote(string? note) => note is null ? this : this with { Notes = Notes.Add(note) };

    public FittedModel WithWarning(string? warning) =>
        warning is null ? this : this with { Warnings = Warnings.Add(warning) };

    public FittedModel WithSeparation(int[] infinite, double[][] undetermined) =>
        this with
        {
            Fixed = Fixed with { Infinite = infinite, Undetermined = undetermined },
        };

    /// <summary>Adds the covariance of the coefficients, if they have one.</summary>
    public FittedModel WithCovariance(Matrix? covariance, string statistic = "t")
    {
        FixedEffects named = WithStatistic(statistic).Fixed;
        FixedEffects? withErrors = covariance is null ? named : named.WithCovariance(covariance);
        FittedModel fit = this with { Fixed = withErrors ?? named };
        return withErrors is null
            ? fit.WithWarning("The information matrix is not positive definite, so the fit has no standard errors.")
            : fit;
    }

    /// <summary>The same fit with an intercept of 0, for a response whose own parameters take its place.</summary>
    public FittedModel WithoutIntercept() => WithFixed(Design, Fixed.WithoutIntercept());

    public FittedModel WithFixed(Design design, FixedEffects effects) =>
        this with
        {
            Design = design,
            Fixed = effects,
            FixedPart = effects.LinearPredictor(design),
        };

    public FittedModel WithStatistic(string name) => this with { Fixed = Fixed with { Statistic = name } };

    public FittedModel WithRandom(IEnumerable<RandomEffects> random, bool singular) =>
        (this with { Random = [.. random], Singular = singular }).WithNote(
            singular ? "Boundary (singular) fit: a random effect has variance zero, or a correlation of one." : null
        );

    public FittedModel WithSolver(SolverReport solver) =>
        (this with { Details = Details with { Solver = solver } }).WithNote(
            solver.LogLikelihoodError is double error and >= 0.005
                ? $"The solver was iterative, so the log-likelihood has a Monte Carlo error of {error:F2}. "
                    + "Fits with the same rows, random effects and seed share nearly all of it, and can be compared."
                : null
        );

    /// <summary>Adds the residual structure's estimates. The random effects must be there already.</summary>
    public FittedModel WithErrors(IResidualStructure errors, ReadOnlySpan<double> parameters, RowWeights weights)
    {
        if (parameters.IsEmpty)
            return this;
        FixedTerm[]? terms = errors.VarianceTerms(parameters) is [_, ..] any ? any : null;
        double[]? ratios = terms is null ? null : FixedTerms.RelativeVariances(terms, Design.Data);
        double[] residuals = LinearPredictor();
        for (int row = 0; row < residuals.Length; row++)
        {
            double scale = weights.Roots[row] / Math.Sqrt(ratios?[row] ?? 1);
            residuals[row] = (Design.Response.Span[row] - residuals[row]) * scale;
        }
        FittedModel fit = this with
        {
            Parameters = Parameters.AddRange(errors.Report(parameters, Parameter(NamedVector.Dispersion)!.Values[0])),
            Serial = errors.Remember(parameters, residuals),
            VarianceTerms = terms,
        };
        return fit.WithNote(errors.Note).WithWarning(errors.Warning(parameters));
    }

    /// <summary>Null if the zeros have no model of their own.</summary>
    public double[]? ZeroPredictor() =>
        Design.Zeros?.Design.LinearPredictor(
            [.. Enumerable.Range(0, Design.Zeros.Design.Matrix.Columns)],
            Parameter(ZeroDesign.Coefficients)!.Values
        );

    /// <summary><see cref="FixedPart"/> plus the modes of the random effects.</summary>
    public double[] LinearPredictor()
    {
        double[] linear = [.. FixedPart];
        foreach ((RandomDesign factor, RandomEffects effects) in Design.Random.Zip(Random))
            factor.AddEffects(linear, effects.Modes);
        return linear;
    }
}
