using System.Numerics;

namespace Factorium
{
    // The swing recursion on odd parts: G(n) = G(⌊n/2⌋)² · S(n), where S(n) is the product of the odd
    // numbers in (n/2, n], divided by G(⌊n/4⌋). One shift restores the twos.
    static class Swing
    {
        public static BigInteger Factorial(int n)
        {
            BigInteger half;
            return OddFactorial(n, out half) << Primes.Legendre(n, 2);
        }

        // G(n), and G(⌊n/2⌋) for the level above to divide by.
        static BigInteger OddFactorial(int n, out BigInteger half)
        {
            if (n < Tables.OddFactorials.Length)
            {
                half = Tables.OddFactorials[n / 2];
                return Tables.OddFactorials[n];
            }
            BigInteger quarter;
            half = OddFactorial(n / 2, out quarter);
            BigInteger squared = half * half;
            if (n < Tables.OddSwings.Length)
                return squared * Tables.OddSwings[n];
            return squared * (OddProduct((n / 2 + 1) / 2, (n + 1) / 2) / quarter);
        }

        // The odd numbers 2i + 1 from i = start up to end, as a tree. A pair is one product of words.
        static BigInteger OddProduct(int start, int end)
        {
            if (end - start == 1)
                return 2L * start + 1;
            if (end - start == 2)
                return (2L * start + 1) * (2L * start + 3);
            int middle = (start + end + 1) / 2;
            return OddProduct(start, middle) * OddProduct(middle, end);
        }
    }
}
