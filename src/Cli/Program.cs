using System.CommandLine;
using System.CommandLine.Parsing;
using System.Runtime.InteropServices;
using System.Text;

namespace MixedLasso.Cli;

internal enum ExitCode
{
    Ok,
    InvalidInput,
    Usage,
    Warned,
    OutOfMemory,
    InternalError,
    Interrupted = 130,
}

internal static class Program
{
    private const string Description = """
        Variable selection for longitudinal and clustered data.

        Example:
          mixedlasso simulate oliveira --output study.csv
          mixedlasso fit study.csv "y ~ . + (1 + time | id)" --save model.json
          mixedlasso predict model.json study.csv --keep id

        Exit codes: 0 done, 1 bad data, option or file, 2 bad usage,
        3 a warning under --strict, 4 out of memory, 5 a bug, 130 interrupted.
        """;

    private static int Main(string[] arguments)
    {
        Heap.CollectInForeground();
        // Elsewhere the shell turns the signal into this code.
        using PosixSignalRegistration? interrupt = OperatingSystem.IsWindows()
            ? PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Environment.Exit((int)ExitCode.Interrupted))
            : null;
        Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        var root = new RootCommand(Description)
        {
            new FitCommand(),
            new PredictCommand(),
            new ConfintCommand(),
            new AnovaCommand(),
            new RanefCommand(),
            new SimulateCommand(),
        };
        // A name or a formula may start with '@'.
        ParseResult parsed = root.Parse(
            arguments.Length == 0 ? ["--help"] : arguments,
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        try
        {
            return parsed.Errors.Count > 0
                ? Fail(ExitCode.Usage, UsageError(parsed))
                : parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        }
        catch (Exception error)
        {
            return error switch
            {
                InputException => Fail(ExitCode.InvalidInput, CoreOption.WithFlags(error.Message)),
                IOException => Fail(ExitCode.InvalidInput, error.Message),
                OutOfMemoryException => Fail(ExitCode.OutOfMemory, "There is not enough memory."),
                _ => Fail(ExitCode.InternalError, $"Internal error. Please report it: {error}"),
            };
        }
    }

    private static string UsageError(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        // An unknown flag is taken for an argument, so the parser would blame the token after it.
        string? unknown = parsed
            .Tokens.FirstOrDefault(token =>
                token.Type == TokenType.Argument && token.Value.StartsWith("--", StringComparison.Ordinal)
            )
            ?.Value;
        Argument? absent = command.Arguments.FirstOrDefault(argument =>
            parsed.GetResult(argument) is not { Tokens.Count: > 0 }
        );
        string problem =
            unknown is not null
                ? $"Unknown option '{unknown}'."
                    + $"{InputException.Suggestion(unknown, command.Options.Select(option => option.Name))}"
            : absent is not null
                ? $"{command.Name} needs "
                    + $"{string.Join(' ', command.Arguments.Select(argument => $"<{argument.Name}>"))}."
            : parsed.Errors[^1].Message;
        return $"{problem} See 'mixedlasso{(command is RootCommand ? "" : " " + command.Name)} --help'.";
    }

    private static int Fail(ExitCode code, string message)
    {
        Console.Error.WriteLine($"mixedlasso: error: {TerminalText.Printable(message)}");
        return (int)code;
    }
}
