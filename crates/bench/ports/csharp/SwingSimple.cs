using System.Numerics;

namespace Factorium
{
    // The swing recursion, with each swing built afresh by one multiplication and one division a step.
    static class SwingSimple
    {
        public static BigInteger Factorial(int n) => Swinging.Recursion(n, Swing);

        static BigInteger Swing(int n)
        {
            BigInteger swing = Swinging.Seed(n);
            for (int i = 1; i <= n / 4; i++)
                swing = swing * Swinging.Numerator(n, i) / i;
            return swing;
        }
    }
}
