using System;
using System.Numerics;

namespace Factorium
{
    // What the swing algorithms share. The swing of n is W(n) = n!/(⌊n/2⌋!)².
    static class Swinging
    {
        // F(n) = F(⌊n/2⌋)² · W(n). Each level recurses, squares, computes the swing, and multiplies.
        public static BigInteger Recursion(int n, Func<int, BigInteger> swing)
        {
            if (n < 2)
                return 1;
            BigInteger half = Recursion(n / 2, swing);
            return half * half * swing(n);
        }

        // W(n) = Seed(n) · ∏ Numerator(n, i)/i over i from 1 to ⌊n/4⌋.
        public static long Seed(int n) => new[] { 1, n / 2 + 1, 2, 2 * (n / 2 + 2) }[n % 4];

        public static long Numerator(int n, int i) => 2 * ((n - 1) | 1) - 4 * (i - 1);
    }
}
