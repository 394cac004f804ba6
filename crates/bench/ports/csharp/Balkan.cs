using System.Numerics;

namespace Factorium
{
    // Pairs the first factor with the last: with h = ⌊n/2⌋, k·(2h+1−k) = 2·sₖ, where s₁ = h and
    // sₖ₊₁ = sₖ + h − k. So n! = 2^h · s₁⋯s_h, times n when n is odd.
    static class Balkan
    {
        public static BigInteger Factorial(int n)
        {
            if (n < Tables.Factorials.Length)
                return Tables.Factorials[n];
            int h = n / 2, shift = h;
            var list = new long[h + n % 2];
            long s = list[0] = h;
            for (int k = 1; k < h; k++)
            {
                s += h - k;
                for (list[k] = s; list[k] % 2 == 0; list[k] /= 2)
                    shift++;
            }
            if (n % 2 == 1)
                list[h] = n;

            int middle = (list.Length + 1) / 2;
            return Fork.Product(() => Product(list, 0, middle), () => Product(list, middle, list.Length)) << shift;
        }

        // A tree whose leaves hold two or three entries.
        static BigInteger Product(long[] list, int start, int end)
        {
            if (end - start == 2)
                return (BigInteger)list[start] * list[start + 1];
            if (end - start == 3)
                return (BigInteger)list[start] * list[start + 1] * list[start + 2];
            int middle = (start + end + 1) / 2;
            return Product(list, start, middle) * Product(list, middle, end);
        }
    }
}
