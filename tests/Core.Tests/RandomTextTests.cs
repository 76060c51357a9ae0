using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

/// <summary>Random text gives a result or an <see cref="InputException"/>, and soon.</summary>
public class RandomTextTests
{
    private static readonly Table Data = new RandomProblem(1, 12, 2).Table;

    private static readonly string[] JsonValues =
    [
        .. """null true 0 1 2 3 -1 0.5 1e-300 1e300 1e999 2147483647 "" "Inf" "id" "t" "f" "w" "x0" []""".Split(' '),
        .. """{} "\ud800" [null] [0] [[1]] [1,0.1] ["x0"] {"x0":0} {"x0":1e300}""".Split(' '),
    ];

    [Fact]
    public Task Formulas()
    {
        string[] pieces =
        [
            .. "x0 f id t . 0 1 2 + + - : * / ^ ( ) ) | ||".Split(' '),
            .. "log( offset( I( s( factor( cbind( , ` ~ knots= 1e9 (1|id) s(t) é \\".Split(' '),
        ];
        Gen<string> spelled = Gen.OneOfConst(pieces).Array[1, 8].Select(parts => "y ~ " + string.Join(' ', parts));
        return Survives(
            Gen.OneOf(
                spelled,
                spelled,
                Gen.String,
                Edits("y ~ x0 * f + s(t, knots = c(1, 2)) + offset(log(w)) + (1 + t || id)", pieces)
            ),
            30_000,
            formula => Check.Fit(Data, formula, new { n_lambda = 3 })
        );
    }

    [Fact]
    public Task FormulaCalls()
    {
        string[] pieces = [.. """x0 f t 0 1 9 1e300 - , ( ) = == < ! & | ' " TRUE c( scale( poly( C( df=""".Split(' ')];
        return Survives(
            Gen.OneOf(
                Edits("y ~ poly(t, 2):C(f, Treatment()) + I(!x0 > 1 | f == 'a') + (scale(t, 1) | id)", pieces),
                Edits("y ~ bs(t, 4, degree = 2) + ns(x0, knots = c(0, 0), Boundary.knots = [-1, 1])", pieces)
            ),
            10_000,
            formula => Check.Fit(Data, formula, new { n_lambda = 3 })
        );
    }

    [Fact]
    public Task CsvFiles()
    {
        string[] pieces =
        [
            ",",
            ";",
            "\t",
            "\"",
            "\n",
            "\r",
            " ",
            ".",
            "1",
            "-",
            "e9",
            "NA",
            "a",
            "é",
            "\uFEFF",
            "\0",
            "1/2/2024",
            "99999999999999999",
        ];
        Gen<string> text = Gen.OneOf(
            Gen.OneOfConst(pieces).Array[0, 25].Select(string.Concat),
            Edits("A title\n,id,x,when\n1,\"a\",1.5,2024-01-31\n2,b,NA,2024-02-01\n", pieces),
            Edits("A long title\n id  x\n1 \"a b\" 1.5\n2 c  NA\n3 c 2\n4 d 3\n5 Total 6.5\n", pieces)
        );
        return Survives(
            Gen.OneOf(
                text.Select(Encoding.UTF8.GetBytes),
                text.Select(Encoding.Unicode.GetBytes),
                Gen.Byte.Array[0, 60]
            ),
            30_000,
            bytes => TableContents.Of(CsvTable.Read(bytes, new())).ToJson()
        );
    }

    [Fact]
    public Task PackedFiles()
    {
        Dictionary<string, string> parts = WorkbookTests.Parts(WorkbookTests.EveryKind);
        string[] pieces = [.. """< > / " & - 0 9 99999999999 1e999 NaN A XFD s <c> </c> <v> <f/> _xD800_""".Split(' ')];
        Gen<byte[]> edited = Gen.OneOfConst([.. parts.Keys])
            .SelectMany(name =>
                Edits(parts[name], pieces).Select(text => WorkbookTests.Zip(new(parts) { [name] = text }))
            );
        return Survives(
            Gen.OneOf(
                edited,
                edited,
                ByteEdits(WorkbookTests.Zip(parts)),
                ByteEdits(GzipTests.Pack("id,x\na,1.5\nb,2\n"))
            ),
            10_000,
            bytes => CsvTable.Read(bytes, new())
        );
    }

    [Theory]
    [InlineData("""{"model": "em_lasso", "formula": "y ~ x0 + f + (1 | id)" """, "algorithm lambda_scale")]
    [InlineData("""{"model": "reml_lasso", "formula": "y ~ x0 + (1 | id)" """, "time id correlation")]
    [InlineData("""{"model": "glmm_lasso", "formula": "w ~ x0 + (1 | id)", "family": "Gamma" """, "link n_quad")]
    [InlineData("""{"model": "pgee", "formula": "y ~ x0 + f", "id": "id" """, "time corstr lags dispersion")]
    [InlineData("""{"model": "gsmm", "formula": "y ~ x0 + (1 | id)" """, "time corstr e_step n_quad draws")]
    [InlineData("""{"model": "joint_lasso", "formula": "y ~ x0 + (1 | id)" """, "resample resamples")]
    [InlineData(
        """{"model": "robust_meancov", "formula": "y ~ x0", "id": "id", "time": "t" """,
        "df innovation autoregressive"
    )]
    [InlineData("""{"model": "bayes_select", "formula": "y ~ x0 + f" """, "power inclusion sampler draws")]
    [InlineData(
        """{"model": "bayes_select", "formula": "y ~ x0 * f + (1 | id)", "draws": 100 """,
        "prior family fdr hierarchy inclusion"
    )]
    public Task Options(string start, string own)
    {
        const string Common =
            "weights subset columns column_terms penalty l1_ratio lambda lambda_min_ratio max_terms unpenalized "
            + "penalty_factor standardize tune folds refit start tol threads seed task_share task_results";
        const string Choices =
            "em likelihood ar1 log unstructured m_dependent metropolis gibbs estimate ~f scad bridge adaptive ridge "
            + "cv gcv";
        string[] words = [.. Choices.Split(' ').Select(word => $"\"{word}\"")];
        Gen<string> pair = Gen.Select(
            Gen.OneOf(Gen.OneOfConst(Common.Split(' ')), Gen.OneOfConst(own.Split(' '))),
            Gen.OneOfConst([.. JsonValues, .. words]),
            (name, value) => $", \"{name}\": {value}"
        );
        string brief = start.Contains("bayes") ? start : start + """, "n_lambda": 4""";
        return Survives(
            Gen.OneOf(
                pair.Array[1, 2].Select(pairs => brief + string.Concat(pairs) + "}"),
                Edits(brief + "}", JsonValues)
            ),
            1_500,
            options => Engine.Fit(Data, options).ToJson()
        );
    }

    [Fact]
    public Task SavedModels()
    {
        Result fit = Check.Fit(
            Data,
            "y ~ x0 * f + s(t) + offset(o) + (1 + t | id:f)",
            new { lambda = 0.1, time = "t" },
            "reml_lasso"
        );
        using var stream = new MemoryStream();
        ModelFile.Write(fit, stream);
        (string file, string predictor) = (Encoding.UTF8.GetString(stream.ToArray()), (string)fit.Report["predictor"]!);
        Assert.Equal(fit.Arrays, ModelFile.Read(stream.ToArray()).Arrays);
        return Task.WhenAll(
            Survives(Gen.OneOf(Edits(file, JsonValues), Replacements(file), Gen.String), 3_000, text =>
                ModelFile.Read(Encoding.UTF8.GetBytes(text))
            ),
            Survives(Gen.OneOf(Edits(predictor, JsonValues), Replacements(predictor)), 10_000, text =>
                Engine.Predict(text, Data, "")
            )
        );
    }

    /// <summary>The text with a few short stretches replaced.</summary>
    private static Gen<string> Edits(string text, string[] pieces) =>
        Gen.Select(Gen.Int[0, text.Length], Gen.Int[0, 4], Gen.OneOfConst([.. pieces, ""]))
            .Array[1, 3]
            .Select(edits =>
                edits.Aggregate(text, (own, edit) =>
                    own[..Math.Min(edit.Item1, own.Length)]
                    + edit.Item3
                    + own[Math.Min(edit.Item1 + edit.Item2, own.Length)..]
                )
            );

    private static Gen<byte[]> ByteEdits(byte[] bytes) =>
        Gen.Select(Gen.Int[0, bytes.Length - 1], Gen.Byte)
            .Array[1, 3]
            .Select(edits =>
            {
                byte[] edited = [.. bytes];
                Array.ForEach(edits, edit => edited[edit.Item1] = edit.Item2);
                return edited;
            });

    /// <summary>The JSON with one value replaced, at the end of a random descent.</summary>
    private static Gen<string> Replacements(string json) =>
        Gen.Select(Gen.Int[0, 1000].Array[1, 8], Gen.OneOfConst(JsonValues), (steps, value) =>
        {
            JsonNode root = JsonNode.Parse(json)!,
                node = root;
            foreach (int step in steps)
            {
                int count = (node as JsonObject)?.Count ?? (node as JsonArray)?.Count ?? 0;
                node = (count == 0 ? null : node[step % count]) ?? node;
            }
            node.ReplaceWith("the place");
            return root.ToJsonString().Replace("\"the place\"", value);
        });

    private static async Task Survives<T>(Gen<T> inputs, int count, Action<T> read)
    {
        (int refused, string current, var crashes) = (0, "", new Dictionary<string, string>());
        Task all = Task.Run(() =>
        {
            foreach (T input in inputs.Seeded(count))
            {
                current = input is byte[] bytes ? Convert.ToHexString(bytes) : $"{input}";
                Exception? error = Xunit.Record.Exception(() => read(input));
                refused += error is InputException ? 1 : 0;
                if (error is not (null or InputException))
                    crashes.TryAdd(error.ToString(), current);
            }
        });
        Assert.True(await Task.WhenAny(all, Task.Delay(TimeSpan.FromMinutes(3))) == all, $"No answer to {current}");
        Assert.True(crashes.Count == 0, string.Join("\n\n", crashes.Select(crash => $"{crash.Value}\n{crash.Key}")));
        Assert.InRange(refused, 1, count - 1);
    }
}
