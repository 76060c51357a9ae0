namespace MixedLasso.Numerics;

/// <summary>
/// Work that may include independent tasks, such as folds or resamples. A task returns only numbers, so that it can
/// also run in another process.
/// </summary>
/// <param name="TaskCount">Known before any costly work, so that a host can ask for it cheaply.</param>
/// <param name="Prepare">Does the work that the tasks share.</param>
internal sealed record Job<T>(int TaskCount, Func<TaskSet<T>> Prepare)
{
    public Job<TNext> Then<TNext>(Func<T, TNext> next) => new(TaskCount, () => Prepare().Then(next));

    public T Run(Workers workers)
    {
        TaskSet<T> tasks = Prepare();
        return tasks.Finish(tasks.RunAll([.. Enumerable.Range(0, TaskCount)], workers));
    }
}

internal static class Job
{
    /// <summary>Work that has no tasks.</summary>
    public static Job<T> Of<T>(Func<T> work) => new(0, () => new TaskSet<T>(_ => [], _ => work()));
}

/// <summary>The tasks of a prepared job.</summary>
/// <param name="Run">Runs one task, by its number.</param>
/// <param name="Finish">Makes the job's result from every task's numbers.</param>
internal sealed record TaskSet<T>(Func<int, double[]> Run, Func<double[][], T> Finish)
{
    /// <summary>Is told the share of the tasks that have ended.</summary>
    public Action<double> Progress { get; init; } = _ => { };

    /// <summary>Whether numbers that come from another process have the shape of a task's.</summary>
    public Predicate<double[]> Accepts { get; init; } = _ => true;

    public TaskSet<TNext> Then<TNext>(Func<T, TNext> next) =>
        new(Run, results => next(Finish(results))) { Progress = Progress, Accepts = Accepts };

    public double[][] RunAll(int[] tasks, Workers workers)
    {
        var results = new double[tasks.Length][];
        int finished = 0;
        workers.For(tasks.Length, double.MaxValue, i =>
        {
            results[i] = Run(tasks[i]);
            Progress(0.99 * Interlocked.Increment(ref finished) / tasks.Length);
        });
        return results;
    }
}
