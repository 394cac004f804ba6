using System.Collections.Generic;

namespace Factorium
{
    // The primes of n!, and their exponents.
    static class Primes
    {
        // By the sieve of Eratosthenes, ascending.
        public static List<int> UpTo(int n)
        {
            var primes = new List<int>();
            var isComposite = new bool[n + 1];
            for (int p = 2; p <= n; p++)
            {
                if (isComposite[p])
                    continue;
                primes.Add(p);
                for (long multiple = (long)p * p; multiple <= n; multiple += p)
                    isComposite[multiple] = true;
            }
            return primes;
        }

        // The exponent of p in n!.
        public static int Legendre(int n, int p) => n < p ? 0 : n / p + Legendre(n / p, p);
    }
}
