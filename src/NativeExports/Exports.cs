using System.Reflection;
using System.Runtime.InteropServices;
using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;
using MixedLasso.Simulation;
using static MixedLasso.NativeExports.Boundary;

namespace MixedLasso.NativeExports;

/// <summary>
/// The functions of mixedlasso.h, which documents them. They are public only because the hosts require it.
/// </summary>
public static unsafe class Exports
{
    [UnmanagedCallersOnly(EntryPoint = "nml_version")]
    public static int Version(byte* buffer, long capacity) =>
        Guard(() =>
            WriteText(
                typeof(Exports)
                    .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
                    .InformationalVersion,
                buffer,
                capacity
            )
        );

    [UnmanagedCallersOnly(EntryPoint = "nml_last_error")]
    public static int LastError(byte* buffer, long capacity) => Guard(() => WriteText(LastMessage, buffer, capacity));

    [UnmanagedCallersOnly(EntryPoint = "nml_table_new")]
    public static int TableNew(long rows, long* table) => Guard(() => Create(table, () => new Table(Length(rows))));

    [UnmanagedCallersOnly(EntryPoint = "nml_table_read_csv")]
    public static int TableReadCsv(byte* path, byte* options, long* table) =>
        Guard(() =>
            Create(table, () => CsvTable.Read(Text(path, nameof(path)), CsvOptions.Parse(OptionalText(options))))
        );

    [UnmanagedCallersOnly(EntryPoint = "nml_table_add_numeric")]
    public static int TableAddNumeric(long table, byte* name, double* values, long length) =>
        Guard(() =>
        {
            var column = new NumericColumn(Borrow(values, length, nameof(values)));
            Handles.Get<Table>(table).Add(Text(name, nameof(name)), column);
        });

    [UnmanagedCallersOnly(EntryPoint = "nml_table_add_sparse")]
    public static int TableAddSparse(long table, byte* name, int* rows, double* values, long count, long length) =>
        Guard(() =>
        {
            Table target = Handles.Get<Table>(table);
            string label = Text(name, nameof(name));
            target.RequireLength(label, Length(length));
            ReadOnlyMemory<int> positions = Borrow(rows, count, nameof(rows));
            target.Add(label, SparseColumn.Of(label, positions, Borrow(values, count, nameof(values)), target.Rows));
        });

    [UnmanagedCallersOnly(EntryPoint = "nml_table_add_bytes")]
    public static int TableAddBytes(long table, byte* name, void* values, long length, int isSigned) =>
        Guard(() =>
        {
            var column = new ByteColumn(Borrow((byte*)values, length, nameof(values)), isSigned != 0);
            Handles.Get<Table>(table).Add(Text(name, nameof(name)), column);
        });

    [UnmanagedCallersOnly(EntryPoint = "nml_table_add_factor")]
    public static int TableAddFactor(long table, byte* name, int* codes, long length, byte* levels) =>
        Guard(() =>
        {
            RequirePointer(codes, nameof(codes), length);
            Table target = Handles.Get<Table>(table);
            string label = Text(name, nameof(name));
            target.RequireLength(label, Length(length));
            target.Add(
                label,
                FactorColumn.FromCodes(label, new ReadOnlySpan<int>(codes, (int)length), Text(levels, nameof(levels)))
            );
        });

    [UnmanagedCallersOnly(EntryPoint = "nml_table_columns")]
    public static int TableColumns(long table, long* result) =>
        Guard(() => Create(result, () => new ReadableResult(TableContents.Of(Handles.Get<Table>(table)))));

    [UnmanagedCallersOnly(EntryPoint = "nml_fit")]
    public static int Fit(
        long table,
        byte* options,
        delegate* unmanaged<double, void*, int> progress,
        void* context,
        long* result
    ) =>
        Guard(() =>
            Create(result, () =>
                new ReadableResult(
                    Engine.Fit(
                        Handles.Get<Table>(table),
                        OptionalText(options),
                        progress is null ? null : fraction => progress(fraction, context) == 0
                    )
                )
            )
        );

    [UnmanagedCallersOnly(EntryPoint = "nml_predict")]
    public static int Predict(byte* predictor, long table, byte* options, long* result) =>
        Guard(() =>
            Create(result, () =>
                new ReadableResult(
                    Engine.Predict(Text(predictor, nameof(predictor)), Handles.Get<Table>(table), OptionalText(options))
                )
            )
        );

    [UnmanagedCallersOnly(EntryPoint = "nml_load")]
    public static int Load(byte* path, long* result) =>
        Guard(() => Create(result, () => new ReadableResult(ModelFile.Read(Text(path, nameof(path))))));

    [UnmanagedCallersOnly(EntryPoint = "nml_simulate")]
    public static int Simulate(byte* options, long* result) =>
        Guard(() => Create(result, () => new ReadableResult(Simulator.Run(OptionalText(options)).ToResult())));

    [UnmanagedCallersOnly(EntryPoint = "nml_result_report")]
    public static int ResultReport(long result, byte* buffer, long capacity, long* length) =>
        Guard(() => CopyOut(Handles.Get<ReadableResult>(result).Report, buffer, capacity, length));

    [UnmanagedCallersOnly(EntryPoint = "nml_result_array")]
    public static int ResultArray(long result, byte* name, double* buffer, long capacity, long* length) =>
        Guard(() =>
            CopyOut(Handles.Get<ReadableResult>(result).Array(Text(name, nameof(name))), buffer, capacity, length)
        );

    [UnmanagedCallersOnly(EntryPoint = "nml_free")]
    public static int Free(long handle) => Guard(() => Handles.Free(handle));
}
