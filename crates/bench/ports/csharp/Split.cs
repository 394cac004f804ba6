using System;
using System.Collections.Generic;
using System.Numerics;

namespace Factorium
{
    // The odd part of n! is ∏ Oⱼ, where Oⱼ is the product of the odd numbers up to n >> j. Each Oⱼ is
    // the one before it times a tree of the new odd numbers.
    static class Split
    {
        public static BigInteger Factorial(int n)
        {
            BigInteger odds = 1, result = 1;
            foreach (int top in Levels(n))
            {
                if (Start(top) >= End(top))
                    continue;
                odds *= TreeShapes.Up(Start(top), End(top), i => 2 * i + 1);
                result *= odds;
            }
            return result << Primes.Legendre(n, 2);
        }

        // Each n >> j, from 1 up to n.
        public static IEnumerable<int> Levels(int n)
        {
            var levels = new Stack<int>();
            for (int top = n; top > 0; top /= 2)
                levels.Push(top);
            return levels;
        }

        // The odd numbers in (top/2, top], from 3 on, are 2i + 1 for the i from Start up to End.
        public static int Start(int top) => Math.Max(End(top / 2), 1);

        public static int End(int top) => (top + 1) / 2;
    }
}
