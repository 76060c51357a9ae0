using MixedLasso.Hosting;
using MixedLasso.Reports;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace MixedLasso.Tests;

/// <summary>The rules of docs/architecture.md, checked on Core's compiled code.</summary>
public class LayerTests
{
    private const string Root = "MixedLasso";

    // A folder may use only those before it. The empty name is Core's top folder.
    private static readonly string[] Layers =
    [
        "",
        "Numerics",
        "Inference",
        "Data",
        "Penalties",
        "Responses",
        "Covariance",
        "Solvers",
        "Fitted",
        "Selection",
        "Options",
        "Models",
        "Resampling",
        "Summaries",
        "Reports",
        "Simulation",
        "Hosting",
    ];

    private static readonly TypeDefinition[] Types =
    [
        .. ModuleDefinition.ReadModule(typeof(Engine).Assembly.Location).GetTypes().Where(IsOurs),
    ];

    private static readonly (TypeReference User, TypeReference Used)[] Uses =
    [
        .. Types.SelectMany(type => Mentioned(type).Where(IsOurs).Select(used => (Outermost(type), Outermost(used)))),
    ];

    private static IEnumerable<MethodDefinition> Methods =>
        Types.SelectMany(type => type.Methods).Where(method => method.HasBody);

    [Fact]
    public void AFilesNamespaceIsItsFolder()
    {
        string core = Path.Combine(Check.Root, "src", "Core");
        foreach (string file in Directory.GetFiles(core, "*.cs", SearchOption.AllDirectories))
        {
            string[] folders = Path.GetRelativePath(core, file).Split(Path.DirectorySeparatorChar)[..^1];
            Assert.Contains($"namespace {string.Join('.', [Root, .. folders])};", File.ReadLines(file));
        }
    }

    [Fact]
    public void AFolderUsesOnlyTheLayersBelowIt()
    {
        Assert.Equal(Layers.Order(), Types.Select(type => Folder(type, 1)).Distinct().Order());
        int Layer(TypeReference type) => Array.IndexOf(Layers, Folder(type, 1));
        None(Uses.Where(use => Layer(use.Used) > Layer(use.User)).Select(use => $"{use.User} uses {use.Used}"));
    }

    [Fact]
    public void NoFoldersDependOnEachOther()
    {
        ILookup<string, string> direct = Uses.Select(use => (From: Folder(use.User), To: Folder(use.Used)))
            .Where(edge => edge.From != edge.To)
            .Distinct()
            .ToLookup(edge => edge.From, edge => edge.To);
        Assert.Contains("Models.Linear", direct["Models.Joint"]);
        bool ReachesItself(string folder)
        {
            HashSet<string> reached = [];
            var pending = new Queue<string>(direct[folder]);
            while (pending.TryDequeue(out string? next))
            {
                foreach (string further in reached.Add(next) ? direct[next] : [])
                    pending.Enqueue(further);
            }
            return reached.Contains(folder);
        }
        None(direct.Select(edges => edges.Key).Where(ReachesItself));
    }

    // The layers keep a result from every folder below Reports. This covers those that can see one.
    [Fact]
    public void NothingReadsAReport()
    {
        string[] readers = ["get_Item", "TryGetPropertyValue", "TryGetValue", "GetValueOrDefault", "ContainsKey"];
        bool LooksUp(MethodReference call) =>
            readers.Contains(call.Name)
            && (
                call.DeclaringType.Namespace == "System.Text.Json.Nodes"
                || call.FullName.Contains("<System.String,System.Double[]>", StringComparison.Ordinal)
            );
        bool ReadsResult(MethodDefinition method)
        {
            MethodReference[] calls =
            [
                .. method.Body.Instructions.Select(step => step.Operand).OfType<MethodReference>(),
            ];
            return calls.Any(call => call is { DeclaringType.Name: nameof(Result), Name: "get_Report" or "get_Arrays" })
                && calls.Any(LooksUp);
        }
        None(Methods.Where(ReadsResult).Select(method => method.FullName));

        // The tests do read reports, which shows that the search would find a reader.
        using var tests = ModuleDefinition.ReadModule(typeof(Check).Assembly.Location);
        Assert.Contains(tests.GetType(typeof(Check).FullName).Methods, ReadsResult);
    }

    [Fact]
    public void NoModelIsRecoveredByADowncast()
    {
        // The kinds of column and of formula syntax are closed sets, on which a switch is the plain way to work.
        bool IsDowncast(Instruction step) =>
            step.OpCode.Code is Code.Castclass or Code.Isinst or Code.Unbox_Any
            && step.Operand is TypeReference target
            && IsOurs(target)
            && Folder(target, 1) is not ("" or "Data");

        // Generated code casts too: a record's equality and copying, and the JSON serializer.
        None(
            Methods
                .Where(method => method.Name != "Equals")
                .Where(method => Outermost(method.DeclaringType).Resolve().BaseType?.Name != "JsonSerializerContext")
                .Where(method => method.Body.Instructions.Any(step => IsDowncast(step) && !FollowsClone(step)))
                .Select(method => method.FullName)
        );
    }

    private static bool FollowsClone(Instruction step) => step.Previous.Operand is MethodReference { Name: "<Clone>$" };

    private static void None(IEnumerable<string> faults) =>
        Assert.True(!faults.Any(), string.Join('\n', faults.Distinct()));

    private static bool IsOurs(TypeReference type) =>
        !type.IsGenericParameter && Outermost(type).Namespace.Split('.')[0] == Root;

    private static TypeReference Outermost(TypeReference type) =>
        type.GetElementType() is { IsNested: true } nested ? Outermost(nested.DeclaringType) : type.GetElementType();

    private static string Folder(TypeReference type, int depth = int.MaxValue) =>
        string.Join('.', Outermost(type).Namespace.Split('.').Skip(1).Take(depth));

    private static IEnumerable<Instruction> Instructions(TypeDefinition type) =>
        type.Methods.Where(method => method.HasBody).SelectMany(method => method.Body.Instructions);

    private static IEnumerable<TypeReference> Mentioned(TypeDefinition type) =>
        ((IEnumerable<object?>)[type.BaseType, .. type.Fields, .. type.Methods])
            .Concat(type.Interfaces.Select(implemented => implemented.InterfaceType))
            .Concat(Instructions(type).Select(step => step.Operand))
            .SelectMany(TypesIn);

    private static IEnumerable<TypeReference> TypesIn(object? operand) =>
        operand switch
        {
            GenericInstanceType generic => [generic.ElementType, .. generic.GenericArguments.SelectMany(TypesIn)],
            TypeSpecification composed => TypesIn(composed.ElementType),
            TypeReference type => [type],
            FieldReference field => [.. TypesIn(field.DeclaringType), .. TypesIn(field.FieldType)],
            GenericInstanceMethod generic =>
            [
                .. TypesIn(generic.ElementMethod),
                .. generic.GenericArguments.SelectMany(TypesIn),
            ],
            MethodReference method =>
            [
                .. TypesIn(method.DeclaringType),
                .. TypesIn(method.ReturnType),
                .. method.Parameters.SelectMany(parameter => TypesIn(parameter.ParameterType)),
            ],
            _ => [],
        };
}
