using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace MixedLasso.NativeExports;

/// <summary>Checks what comes in through the C interface, and lets no exception out through it.</summary>
internal static unsafe class Boundary
{
    [ThreadStatic]
    private static string? lastMessage;

    static Boundary() => Heap.CollectInForeground();

    private enum Status
    {
        Ok,
        InvalidInput,
        Cancelled,
        OutOfMemory,
        InternalError,
    }

    public static string LastMessage => lastMessage ?? "";

    public static int Guard(Action call)
    {
        try
        {
            call();
            return (int)Status.Ok;
        }
        catch (Exception error)
        {
            (Status status, lastMessage) = error switch
            {
                InputException => (Status.InvalidInput, error.Message),
                OperationCanceledException => (Status.Cancelled, "The fit was cancelled."),
                OutOfMemoryException => (Status.OutOfMemory, "There is not enough memory for this call."),
                _ => (Status.InternalError, $"Internal error in mixedlasso. Please report it: {error}"),
            };
            return (int)status;
        }
        finally
        {
            Heap.AwaitFinalizers();
        }
    }

    /// <summary>Stores a new object and writes its handle, which stays 0 on failure.</summary>
    public static void Create(long* handle, Func<object> create)
    {
        RequirePointer(handle, "the handle to be set");
        *handle = 0;
        *handle = Handles.Add(create());
    }

    public static void RequirePointer(void* pointer, string name, long length = 1)
    {
        if (pointer is null && length != 0)
            throw new InputException($"The pointer for {name} is null.");
    }

    public static int Length(long length) =>
        length >= 0 && length <= Array.MaxLength
            ? (int)length
            : throw new InputException($"A length must be from 0 to {Array.MaxLength}, not {length}.");

    public static ReadOnlyMemory<T> Borrow<T>(T* values, long length, string name)
        where T : unmanaged
    {
        RequirePointer(values, name, length);
        return new BorrowedMemory<T>(values, Length(length)).Memory;
    }

    public static string Text(byte* text, string name)
    {
        RequirePointer(text, name);
        ReadOnlySpan<byte> bytes = MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text);
        return Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : throw new InputException($"The text of {name} is not UTF-8.");
    }

    public static string OptionalText(byte* options) => options is null ? "" : Text(options, nameof(options));

    /// <summary>Writes as many whole characters as fit, and a zero byte.</summary>
    public static void WriteText(string text, byte* buffer, long capacity)
    {
        RequirePointer(buffer, nameof(buffer));
        if (capacity < 1)
            throw new InputException("The buffer has no room.");
        Utf8.FromUtf16(text, new Span<byte>(buffer, (int)Math.Min(capacity - 1, int.MaxValue)), out _, out int written);
        buffer[written] = 0;
    }

    public static void CopyOut<T>(T[] values, T* buffer, long capacity, long* length)
        where T : unmanaged
    {
        RequirePointer(length, nameof(length));
        *length = values.Length;
        if (buffer is null)
            return;
        if (capacity < values.Length)
            throw new InputException($"The buffer holds {capacity} values, but {values.Length} are needed.");
        values.CopyTo(new Span<T>(buffer, values.Length));
    }
}
