using System.Numerics;

namespace Factorium
{
    // As SwingRational, with the fractions merged two at a time before the tree.
    static class SwingRationalDouble
    {
        public static BigInteger Factorial(int n) => Swinging.Recursion(n, Swing);

        static BigInteger Swing(int n) => Fraction.WholeProduct(n / 8 + 1, i => Leaf(n, i));

        // The last holds the seed, and the fraction left without a partner.
        static Fraction Leaf(int n, int i)
        {
            int k = n / 4;
            if (i <= n / 8)
                return Fraction.Reduced(
                    Swinging.Numerator(n, 2 * i - 1) * Swinging.Numerator(n, 2 * i), (2L * i - 1) * 2 * i);
            if (k % 2 == 1)
                return Fraction.Reduced(Swinging.Seed(n) * Swinging.Numerator(n, k), k);
            return Fraction.Reduced(Swinging.Seed(n), 1);
        }
    }
}
