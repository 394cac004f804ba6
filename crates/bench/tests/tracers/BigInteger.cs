using System;
using Real = System.Numerics.BigInteger;

namespace Factorium
{
    // Hides System.Numerics.BigInteger from the algorithms, and writes down what they ask of it.
    struct BigInteger
    {
        Real value;

        static BigInteger Of(Real value) => new BigInteger { value = value };

        static BigInteger Traced(string operation, BigInteger a, BigInteger b, Real result)
        {
            Console.Error.WriteLine($"trace {operation} {a.value % 1000000007} {b.value % 1000000007}");
            return Of(result);
        }

        public static implicit operator BigInteger(long word) => Of(word);

        public static explicit operator BigInteger(decimal wide) => Of((Real)wide);

        public static implicit operator BigInteger(int word) => Of(word);

        public static BigInteger operator *(BigInteger a, BigInteger b) => Traced("*", a, b, a.value * b.value);

        public static BigInteger operator /(BigInteger a, BigInteger b) => Traced("/", a, b, a.value / b.value);

        public static BigInteger operator <<(BigInteger a, int places) => Traced("<<", a, places, a.value << places);

        public static BigInteger GreatestCommonDivisor(BigInteger a, BigInteger b) =>
            Traced("gcd", a, b, Real.GreatestCommonDivisor(a.value, b.value));

        public string ToString(string format) => value.ToString(format);
    }
}
