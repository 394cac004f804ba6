using System.Numerics;

namespace Factorium
{
    // With h = ⌊n/2⌋, n! = 2^h · a · ∏ (2j−1)(h+1−j) over j from 1 to h, where a is n if that is odd, or 1.
    static class Hyper
    {
        public static BigInteger Factorial(int n)
        {
            int h = n / 2;
            var leaves = new long[h + 1];
            leaves[0] = n % 2 == 1 ? n : 1;
            long next = h;
            for (int j = 1; j <= h; j++)
            {
                leaves[j] = next;
                next += 2 * h + 1 - 4 * j;
            }
            return TreeShapes.Down(0, leaves.Length, i => leaves[i]) << h;
        }
    }
}
