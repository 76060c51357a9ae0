namespace MixedLasso.Data.Parquet;

/// <summary>A sound column that is not read. The message continues "Column 'x' ".</summary>
internal sealed class UnsupportedException(string message) : Exception(message);
