using System.Collections.Generic;
using System.Numerics;

namespace Factorium
{
    // Pairs h − j with h + j, where h = ⌊n/2⌋: n! = f₀ · ∏ (h² − j²), multiplied strictly in turn.
    static class SquaredDiff
    {
        public static BigInteger Factorial(int n)
        {
            if (n < 2)
                return 1;
            BigInteger product = FirstFactor(n);
            foreach (long factor in Differences(n))
                product *= factor;
            return product;
        }

        // f₀, the factors left unpaired: h, 2h and an odd n. It outgrows a long, but not a decimal.
        public static BigInteger FirstFactor(int n) => (BigInteger)(2m * (n / 2) * (n / 2) * (n % 2 == 1 ? n : 1));

        // h² − j² for j from 1 to h − 1, by subtracting 1, 3, 5, … in turn.
        public static IEnumerable<long> Differences(int n)
        {
            long h = n / 2, factor = h * h;
            for (long j = 1; j < h; j++)
                yield return factor -= 2 * j - 1;
        }
    }
}
