using System.Numerics;

namespace Factorium
{
    // The swing recursion, with each swing as a tree of fractions and the seed last.
    static class SwingRational
    {
        public static BigInteger Factorial(int n) => Swinging.Recursion(n, Swing);

        static BigInteger Swing(int n) => Fraction.WholeProduct(n / 4 + 1, i => Leaf(n, i));

        static Fraction Leaf(int n, int i) =>
            i <= n / 4 ? Fraction.Reduced(Swinging.Numerator(n, i), i) : Fraction.Reduced(Swinging.Seed(n), 1);
    }
}
