using CsCheck;
using MixedLasso.Data.Tables;
using MixedLasso.Options;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

public class InvarianceTests
{
    private static readonly Dictionary<string, (string Random, object Options)> Calls = new()
    {
        ["em_lasso"] = (" + (1 + t | id)", new { n_lambda = 20 }),
        ["reml_em"] = (" + (1 | id)", new { time = "t" }),
        ["reml_lasso"] = (
            " + (1 | id)",
            new
            {
                time = "t",
                n_lambda = 20,
                folds = 3,
            }
        ),
        ["glmm_lasso"] = (" + (1 | id)", new { family = "poisson", n_lambda = 20 }),
        ["pgee"] = (
            "",
            new
            {
                id = "id",
                time = "t",
                family = "poisson",
                corstr = "exchangeable",
                n_lambda = 20,
                folds = 3,
            }
        ),
        ["gsmm"] = (" + s(t) + (1 | id)", new { family = "poisson", n_lambda = 10 }),
        ["joint_lasso"] = (" + (1 + t | id)", new { n_lambda = 20 }),
        ["robust_meancov"] = (
            "",
            new
            {
                id = "id",
                time = "t",
                n_lambda = 20,
            }
        ),
        ["bayes_select"] = (" - id", new { }),
    };

    public static TheoryData<string> Models => [.. ModelNames.AllModels];

    [Theory]
    [MemberData(nameof(Models))]
    public void OrderLabelsAndUnitsLeaveTheFitUnchanged(string model)
    {
        foreach (
            (int seed, int subjects, int columns) in Gen.Select(Gen.Int[0, 1_000_000], Gen.Int[30, 60], Gen.Int[3, 7])
                .Seeded(8)
        )
        {
            var problem = new RandomProblem(seed, subjects, columns);
            Table table = Study(problem, counts: model is "glmm_lasso" or "pgee" or "gsmm");
            Result Fit(Table own) => Check.Fit(own, "y ~ ." + Calls[model].Random, Calls[model].Options, model);
            Result expected = Fit(table);
            foreach ((string change, Table changed, int[] rows) in Changes(table, new Random(seed)))
            {
                Result actual = Fit(changed);
                Assert.Equal(expected.Names("selected").Order(), actual.Names("selected").Order());
                Check.Close(
                    RowSelection.Gather<double>(expected.Arrays["fitted"], rows),
                    actual.Arrays["fitted"],
                    1e-5,
                    $"{change}, seed {seed}:"
                );
            }
        }
    }

    private static Table Study(RandomProblem problem, bool counts)
    {
        double[] response = counts
            ? Array.ConvertAll(problem.Response, y => Math.Floor(Math.Exp(1 + y / 5)))
            : problem.Response;
        return Rebuilt(problem.Table, problem.Table.Names.Except(["w", "o"]), (name, column) =>
            name == "y" ? new NumericColumn(response) : column
        );
    }

    /// <summary>Each changed table, with the row of the original that each of its rows is.</summary>
    private static IEnumerable<(string, Table, int[])> Changes(Table table, Random random)
    {
        T[] Shuffled<T>(IEnumerable<T> items)
        {
            T[] all = [.. items];
            random.Shuffle(all);
            return all;
        }
        int[] same = [.. Enumerable.Range(0, table.Rows)],
            rows = Shuffled(same),
            labels = Shuffled(same);
        Column Reordered(Column column) =>
            column is FactorColumn factor
                ? factor with
                {
                    Codes = RowSelection.Gather<int>(factor.Codes, rows),
                }
                : new NumericColumn(RowSelection.Gather(((NumericColumn)column).Values.Span, rows));
        Column Relabelled() => FactorColumn.FromText([.. table.Numbers("id").Select(id => $"s{labels[(int)id]}")]);
        Column Rescaled(string name, double unit) =>
            new NumericColumn(Array.ConvertAll(table.Numbers(name), value => unit * value));

        yield return ("row order", Rebuilt(table, table.Names, (_, column) => Reordered(column)), rows);
        yield return ("ids", Rebuilt(table, table.Names, (name, column) => name == "id" ? Relabelled() : column), same);
        yield return ("column order", Rebuilt(table, Shuffled(table.Names), (_, column) => column), same);
        yield return (
            "units",
            Rebuilt(table, table.Names, (name, column) =>
                name[0] == 'x'
                    ? Rescaled(name, (2 * random.Next(2) - 1) * Math.Pow(10, 12 * random.NextDouble() - 6))
                    : column
            ),
            same
        );
    }

    private static Table Rebuilt(Table table, IEnumerable<string> names, Func<string, Column, Column> change)
    {
        var rebuilt = new Table(table.Rows);
        foreach (string name in names)
            rebuilt.Add(name, change(name, table[name]));
        return rebuilt;
    }
}
