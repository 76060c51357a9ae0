using System.Text.Json;
using MixedLasso.Data.Relatedness;

namespace MixedLasso.Tests;

public sealed class RelatednessFileTests : IDisposable
{
    private readonly string path = Path.GetTempFileName();

    [Theory]
    [InlineData("id,a,b\na,1.125,0.500\nb,0.500,1.000\n")]
    [InlineData("id;a;b\na;1.125;0.500\nb;0.500;1.000\n")]
    [InlineData("id;a;b\na;1,125;0,500\nb;0,500;1,000\n")]
    [InlineData("id\ta\tb\na\t1,125\t0,500\nb\t0,500\t1,000\n")]
    [InlineData("id,a,b\na,\"1,125\",\"0,500\"\nb,\"0,500\",\"1,000\"\n")]
    [InlineData(",a,b,\na,1.125,0.5,\nb,0.5,1,\n")]
    [InlineData("a\tb\na\t1.125\t0.5\t\nb\t0.5\t1\t\n")]
    public void EverySpellingGivesTheSameMatrix(string text)
    {
        File.WriteAllText(path, text);
        LabelledCells matrix = LabelledCells.ReadAll(JsonSerializer.SerializeToElement(path)).Single().Matrix;
        Assert.Equal(["a", "b"], matrix.Rows);
        Assert.Equal(["a", "b"], matrix.Columns);
        Assert.Equal([1.125, 0.5, 0.5, 1], matrix.Cells);
    }

    public void Dispose() => File.Delete(path);
}
