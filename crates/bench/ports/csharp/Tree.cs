using System.Numerics;

namespace Factorium
{
    // n! = P(2, n), where P(l, r) = P(l, m) · P(m+1, r) and m = ⌊(l+r)/2⌋.
    static class Tree
    {
        public static BigInteger Factorial(int n) => n < 2 ? 1 : RangeProduct(2, n);

        public static BigInteger RangeProduct(int left, int right)
        {
            if (left == right)
                return left;
            if (left + 1 == right)
                return (BigInteger)left * right;
            int middle = (left + right) / 2;
            return RangeProduct(left, middle) * RangeProduct(middle + 1, right);
        }
    }
}
