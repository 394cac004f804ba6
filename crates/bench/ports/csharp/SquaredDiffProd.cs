using System;
using System.Linq;
using System.Numerics;

namespace Factorium
{
    // The factors of SquaredDiff as a tree, whose second half runs on another thread when long.
    static class SquaredDiffProd
    {
        public static BigInteger Factorial(int n)
        {
            if (n < Tables.Factorials.Length)
                return Tables.Factorials[n];
            long[] rest = SquaredDiff.Differences(n).ToArray();
            Func<int, BigInteger> factor = i => i == 0 ? SquaredDiff.FirstFactor(n) : rest[i - 1];
            int count = rest.Length + 1, middle = (count + 1) / 2;
            if (count <= 1024)
                return TreeShapes.Up(0, count, factor);
            return Fork.Product(() => TreeShapes.Up(0, middle, factor), () => TreeShapes.Up(middle, count, factor));
        }
    }
}
