using System.Numerics;

namespace Factorium
{
    // The swing recursion, with one swing carried through all levels: W(i) is W(i−1)·i for odd i and
    // W(i−1)·4/i for even i. Most steps are taken four at a time.
    static class SwingDouble
    {
        public static BigInteger Factorial(int n)
        {
            BigInteger swing = 1;
            long t = 0;
            return Swinging.Recursion(n, top =>
            {
                for (; (top - t) % 4 != 0; t++)
                    swing = t % 2 == 0 ? swing * (t + 1) : swing * 4 / (t + 1);
                for (; t < top; t += 4)
                {
                    long odd = (t + 1) | 1, even = (t + 2) & ~1;
                    swing = swing * (2 * odd * (odd + 2)) / (even * (even + 2) / 8);
                }
                return swing;
            });
        }
    }
}
