using System.Numerics;

namespace MixedLasso.Numerics;

/// <summary>
/// The Mersenne Twister of Matsumoto and Nishimura (1998), the source of all random numbers. MathNet's gives the same
/// draws, but its constructor loads OpenSSL, and aborts the process where that is absent.
/// </summary>
internal sealed class SeededRandom : Random
{
    private const int StateLength = 624;
    private const int Middle = 397;

    private readonly uint[] state = new uint[StateLength];
    private int position = StateLength;

    public SeededRandom(int seed)
        : base(seed)
    {
        state[0] = (uint)seed;
        for (int i = 1; i < StateLength; i++)
            state[i] = 1812433253 * (state[i - 1] ^ (state[i - 1] >> 30)) + (uint)i;
    }

    public override double NextDouble() => Sample();

    public override int Next()
    {
        while (true)
        {
            int draw = (int)(NextWord() >> 1);
            if (draw < int.MaxValue)
                return draw;
        }
    }

    public override int Next(int maxValue)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxValue);
        if (maxValue == 1)
            return 0;
        int spareBits = BitOperations.LeadingZeroCount((uint)maxValue - 1);
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        while (true)
        {
            NextBytes(bytes);
            uint draw = BitConverter.ToUInt32(bytes) >> spareBits;
            if (draw < maxValue)
                return (int)draw;
        }
    }

    public override int Next(int minValue, int maxValue) => minValue + Next(maxValue - minValue);

    public override void NextBytes(byte[] buffer) => NextBytes(buffer.AsSpan());

    public override void NextBytes(Span<byte> buffer)
    {
        foreach (ref byte value in buffer)
            value = (byte)NextWord();
    }

    protected override double Sample() => NextWord() * (1.0 / (1L << 32));

    private uint NextWord()
    {
        if (position == StateLength)
            Twist();
        uint word = state[position++];
        word ^= word >> 11;
        word ^= (word << 7) & 0x9D2C5680;
        word ^= (word << 15) & 0xEFC60000;
        return word ^ (word >> 18);
    }

    private void Twist()
    {
        for (int i = 0; i < StateLength; i++)
        {
            uint joined = (state[i] & 0x80000000) | (state[(i + 1) % StateLength] & 0x7FFFFFFF);
            state[i] = state[(i + Middle) % StateLength] ^ (joined >> 1) ^ ((joined & 1) * 0x9908B0DF);
        }
        position = 0;
    }
}
