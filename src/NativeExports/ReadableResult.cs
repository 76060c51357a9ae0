using MixedLasso.Reports;

namespace MixedLasso.NativeExports;

/// <summary>
/// A result whose report is serialized once, because callers ask for it twice: for its length, then its text.
/// </summary>
internal sealed class ReadableResult(Result result)
{
    public byte[] Report { get; } = [.. result.ToJson(), 0];

    public double[] Array(string name) =>
        result.Arrays.GetValueOrDefault(name)
        ?? throw new InputException(
            $"The result has no array '{name}'.{InputException.Suggestion(name, result.Arrays.Keys)}"
        );
}
