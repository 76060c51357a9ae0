using System.Text;

namespace MixedLasso.Cli;

internal static class TerminalText
{
    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            Console.Error.WriteLine($"mixedlasso: warning: {Printable(CoreOption.WithFlags(warning))}");
    }

    private const int Width = 80;

    /// <summary>Names from a file must not send commands to the terminal.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '\uFFFD' : c));

    public static string Wrap(string text)
    {
        var wrapped = new StringBuilder();
        int used = 0;
        foreach (string word in text.Split(' '))
        {
            bool breaks = used > 0 && used + 1 + word.Length > Width;
            string gap =
                breaks ? "\n  "
                : used > 0 ? " "
                : "";
            wrapped.Append(gap).Append(word);
            used = (breaks ? 2 : used + gap.Length) + word.Length;
        }
        return wrapped.ToString();
    }

    /// <summary>Aligns the first <paramref name="labels"/> columns to the left, and the others to the right.</summary>
    public static string Table(string[][] rows, int labels)
    {
        int[] widths = [.. rows[0].Select((_, j) => rows.Max(row => row[j].Length))];
        return string.Join(
            '\n',
            rows.Select(row =>
                string.Join(
                        "  ",
                        row.Select((cell, j) => j < labels ? cell.PadRight(widths[j]) : cell.PadLeft(widths[j]))
                    )
                    .TrimEnd()
            )
        );
    }
}
