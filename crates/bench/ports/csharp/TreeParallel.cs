using System.Numerics;

namespace Factorium
{
    // As Tree, with the halves of each large node on different threads.
    static class TreeParallel
    {
        // A shorter range is done before a second thread has woken.
        const int SharedFactors = 1024;

        public static BigInteger Factorial(int n) => n < 2 ? 1 : ForkedProduct(2, n);

        static BigInteger ForkedProduct(int left, int right)
        {
            if (right - left < SharedFactors)
                return Tree.RangeProduct(left, right);
            int middle = (left + right) / 2;
            return Fork.Product(() => ForkedProduct(left, middle), () => ForkedProduct(middle + 1, right));
        }
    }
}
