using System.Numerics;

namespace Factorium
{
    // One accumulator, times 2, 3, …, n.
    static class Naive
    {
        public static BigInteger Factorial(int n)
        {
            BigInteger product = 1;
            for (int factor = 2; factor <= n; factor++)
                product *= factor;
            return product;
        }
    }
}
