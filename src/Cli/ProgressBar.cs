using System.Diagnostics;

namespace MixedLasso.Cli;

/// <summary>A bar on standard error: at once if asked for, and by default on a terminal after half a second.</summary>
internal sealed class ProgressBar(bool? wanted) : IDisposable
{
    private const int Width = 40;
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private bool drawn;

    public bool Show(double fraction)
    {
        if (wanted ?? (!Console.IsErrorRedirected && clock.ElapsedMilliseconds > 500))
        {
            Console.Error.Write($"\r|{new string('=', (int)(fraction * Width)),-Width}| {100 * fraction,3:F0}%");
            drawn = true;
        }
        return true;
    }

    public void Dispose()
    {
        if (drawn)
            Console.Error.Write($"\r{"",Width + 7}\r");
    }
}
