namespace MixedLasso.Fitted;

/// <summary>An analysis of variance or of deviance.</summary>
/// <param name="Heading">Says which tests they are.</param>
/// <param name="Rows">The names of the terms, or of the models.</param>
/// <param name="Columns">Under the names that R's tables give them.</param>
internal sealed record TestTable(string Heading, string[] Rows, (string Name, double[] Values)[] Columns);
