using System.Numerics;

namespace Factorium
{
    // As Split, but each level's odd numbers are multiplied in one at a time.
    static class BoitenSplit
    {
        public static BigInteger Factorial(int n)
        {
            BigInteger odds = 1, result = 1;
            foreach (int top in Split.Levels(n))
            {
                for (int i = Split.Start(top); i < Split.End(top); i++)
                    odds *= 2 * i + 1;
                result *= odds;
            }
            return result << Primes.Legendre(n, 2);
        }
    }
}
