using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using MixedLasso.NativeExports;

namespace MixedLasso.Tests;

public partial class ExportTests
{
    private static readonly MethodInfo[] Exported =
    [
        .. typeof(Exports)
            .Assembly.GetTypes()
            .SelectMany(type => type.GetMethods(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic))
            .Where(method => method.IsDefined(typeof(UnmanagedCallersOnlyAttribute))),
    ];

    [Fact]
    public void SignaturesAreWithinWhatDnneAccepts()
    {
        Assert.NotEmpty(Exported);
        Assert.All(Exported, method =>
        {
            Assert.True(
                method.IsPublic
                    && method.DeclaringType is { IsPublic: true, IsGenericType: false }
                    && !method.IsGenericMethod
            );
            Assert.All(method.GetParameters().Append(method.ReturnParameter), parameter =>
                Assert.NotNull(InC(parameter.ParameterType))
            );
        });
    }

    [Fact]
    public void TheHeaderDeclaresExactlyTheExports()
    {
        string header = Source("src/NativeExports/include/mixedlasso.h");
        string Types(string parameters) =>
            string.Join(",", parameters.Split(',').Select(parameter => ParameterName().Replace(parameter, "")))
                .Replace("const", "")
                .Replace(" ", "")
                .Replace("\n", "")
                .Replace("nml_handle", "int64_t");
        Match callback = Callback().Match(header);
        IEnumerable<string> declared = Declaration()
            .Matches(header)
            .Select(match =>
                $"{match.Groups[1]} {match.Groups[2]}({Types(match.Groups[3].Value)})".Replace(
                    "nml_progress",
                    $"{callback.Groups[1]}(*)({Types(callback.Groups[2].Value)})"
                )
            );
        IEnumerable<string> exported = Exported.Select(method =>
            $"{InC(method.ReturnType)} "
            + $"{Name(method)}({string.Join(',', method.GetParameters().Select(p => InC(p.ParameterType)))})"
        );
        Assert.Equal(declared.Order(), exported.Order());
    }

    [Theory]
    [InlineData("src/NativeExports/loader/forward.c", "X({0})")]
    [InlineData("bindings/python/src/mixedlasso/_native.py", "\"{0}\": [")]
    public void EveryExportIsBound(string file, string pattern) =>
        Assert.All(Exported, method =>
            Assert.Contains(pattern.Replace("{0}", Name(method)), Source(file), StringComparison.Ordinal)
        );

    [Theory]
    [InlineData("src/NativeExports/include/mixedlasso.h", "NML_VERSION \"{0}\"")]
    [InlineData("bindings/r/DESCRIPTION", "Version: {0}")]
    [InlineData("bindings/python/pyproject.toml", "version = \"{0}\"")]
    [InlineData("bindings/python/src/mixedlasso/_binaries.py", "VERSION = \"{0}\"")]
    public void VersionsAgree(string file, string pattern) =>
        Assert.Contains(
            pattern.Replace("{0}", typeof(Exports).Assembly.GetName().Version!.ToString(3)),
            Source(file),
            StringComparison.Ordinal
        );

    private static string Source(string file) => File.ReadAllText(Path.Combine(Check.Root, file));

    private static string? Name(MethodInfo method) =>
        method.GetCustomAttribute<UnmanagedCallersOnlyAttribute>()!.EntryPoint;

    /// <summary>
    /// The C spelling of a primitive, a pointer to one, or a function pointer over those. Null for all else.
    /// </summary>
    private static string? InC(Type type)
    {
        if (type.IsUnmanagedFunctionPointer)
        {
            string?[] parts =
            [
                InC(type.GetFunctionPointerReturnType()),
                .. type.GetFunctionPointerParameterTypes().Select(InC),
            ];
            return parts.Contains(null) ? null : $"{parts[0]}(*)({string.Join(',', parts[1..])})";
        }
        string? primitive = (type.IsPointer ? type.GetElementType()! : type).FullName switch
        {
            "System.Byte" => "char",
            "System.Int32" => "int32_t",
            "System.Int64" => "int64_t",
            "System.Double" => "double",
            "System.Void" => "void",
            _ => null,
        };
        return primitive is not null && type.IsPointer ? primitive + "*" : primitive;
    }

    [GeneratedRegex(@"^(\w+) (nml_\w+)\(([^)]*)\);", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"typedef (\w+) \(\*nml_progress\)\(([^)]*)\);")]
    private static partial Regex Callback();

    [GeneratedRegex(@"\w+$")]
    private static partial Regex ParameterName();
}
