using System.Collections.Generic;
using System.Numerics;

namespace Factorium
{
    // One accumulator, times each prime power of n!, from the largest prime down to 2.
    static class Factor
    {
        public static BigInteger Factorial(int n)
        {
            List<int> primes = Primes.UpTo(n);
            primes.Reverse();
            BigInteger product = 1;
            foreach (int p in primes)
                product *= Power(p, Primes.Legendre(n, p));
            return product;
        }

        // Square and multiply, from the exponent's highest bit.
        static BigInteger Power(int p, int exponent)
        {
            if (exponent == 1)
                return p;
            BigInteger root = Power(p, exponent / 2);
            return exponent % 2 == 1 ? root * root * p : root * root;
        }
    }
}
