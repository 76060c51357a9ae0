using MixedLasso.Numerics;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>One grouping factor's part of <see cref="GroupEvidence"/>.</summary>
/// <param name="Groups">Each row's group.</param>
/// <param name="Loadings">The columns of A = ZF, each row times the root of its precision.</param>
/// <param name="Cross">
/// For each estimated coefficient, its column of A'WX by group. Empty if the coupling is negligible.
/// </param>
internal sealed record FactorEvidence(int[] Groups, PackedNumbers[] Loadings, PackedNumbers[] Cross);

/// <summary>The fitted rows in the order of a serial memory, which neighbour a new time.</summary>
/// <param name="RootPrecisions">Of each row's error.</param>
/// <param name="Columns">Those of the estimated coefficients.</param>
internal sealed record SerialEvidence(PackedNumbers RootPrecisions, PackedNumbers[] Columns);

/// <summary>
/// What the fitted rows say about the random effects, without their responses. The rows may be fewer than the data's,
/// as long as they have the same cross-products.
/// </summary>
internal sealed record GroupEvidence(FactorEvidence[] Factors, SerialEvidence? Serial = null)
{
    /// <summary>Null if the numbers do not have the layout of <see cref="ToNumbers"/>.</summary>
    public static GroupEvidence? FromNumbers(double[] numbers, int factors, bool isSerial)
    {
        int next = 0;
        bool isWhole = Array.TrueForAll(numbers, double.IsFinite);
        int Count()
        {
            isWhole &= next < numbers.Length && numbers[next] >= 0 && numbers[next] < numbers.Length - next;
            return isWhole ? (int)numbers[next++] : 0;
        }
        PackedNumbers Vector()
        {
            int length = Count();
            next += length;
            return new(numbers[(next - length)..next]);
        }
        PackedNumbers[] Vectors() => [.. Enumerable.Range(0, Count()).Select(_ => Vector())];
        int[] Groups() => Array.ConvertAll(Vector().Values, group => (int)group);
        var ofFactors = new FactorEvidence[factors];
        for (int k = 0; k < factors; k++)
            ofFactors[k] = new(Groups(), Vectors(), Vectors());
        SerialEvidence? serial = isSerial ? new(Vector(), Vectors()) : null;
        return isWhole && next == numbers.Length ? new(ofFactors, serial) : null;
    }

    /// <summary>The saved form: the parts in order, with each vector and each list of them after its length.</summary>
    public double[] ToNumbers()
    {
        List<double[]> pieces = [];
        void Add(double[] vector, params PackedNumbers[][] lists)
        {
            pieces.AddRange([vector.Length], vector);
            foreach (PackedNumbers[] list in lists)
            {
                pieces.Add([list.Length]);
                Array.ForEach(list, column => Add(column.Values));
            }
        }
        foreach (FactorEvidence factor in Factors)
            Add(Array.ConvertAll(factor.Groups, group => (double)group), factor.Loadings, factor.Cross);
        if (Serial is not null)
            Add(Serial.RootPrecisions.Values, Serial.Columns);
        double[] numbers = GC.AllocateUninitializedArray<double>(pieces.Sum(piece => piece.Length));
        for (int p = 0, start = 0; p < pieces.Count; start += pieces[p++].Length)
            pieces[p].CopyTo(numbers, start);
        return numbers;
    }
}
