using System;
using System.Numerics;

namespace Factorium
{
    // A fraction of big numbers. Only the leaves of a tree and its root are reduced.
    struct Fraction
    {
        BigInteger above, below;

        public static Fraction Reduced(long above, long below)
        {
            long common = Gcd(above, below);
            return new Fraction { above = above / common, below = below / common };
        }

        // The product of fraction(1) to fraction(count), which is a whole number.
        public static BigInteger WholeProduct(int count, Func<int, Fraction> fraction)
        {
            Fraction root = Product(1, count + 1, fraction);
            return root.above / BigInteger.GreatestCommonDivisor(root.above, root.below);
        }

        static Fraction Product(int start, int end, Func<int, Fraction> fraction)
        {
            if (end - start == 1)
                return fraction(start);
            int middle = (start + end) / 2;
            Fraction x = Product(start, middle, fraction), y = Product(middle, end, fraction);
            return new Fraction { above = x.above * y.above, below = x.below * y.below };
        }

        static long Gcd(long a, long b) => b == 0 ? a : Gcd(b, a % b);
    }
}
