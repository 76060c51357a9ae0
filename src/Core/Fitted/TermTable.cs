namespace MixedLasso.Fitted;

/// <summary>A result whose rows are sets of terms, such as the models that were scored.</summary>
/// <param name="Name">The result's field.</param>
/// <param name="Terms">The names in each row's set. The hosts show them as the first column, 'terms'.</param>
/// <param name="Columns">The further columns, in order.</param>
internal sealed record TermTable(string Name, string[][] Terms, (string Name, double[] Values)[] Columns);
