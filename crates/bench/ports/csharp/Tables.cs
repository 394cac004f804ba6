using System.Linq;

namespace Factorium
{
    // The look-up tables of the published algorithms, computed from their definitions.
    static class Tables
    {
        public static readonly long[] Factorials = Enumerable.Range(0, 7).Select(Factorial).ToArray();
        public static readonly long[] OddFactorials = Enumerable.Range(0, 17).Select(Factorial).Select(OddPart).ToArray();
        public static readonly long[] OddSwings = Enumerable.Range(0, 33).Select(Swing).Select(OddPart).ToArray();

        static long Factorial(int n) => n < 2 ? 1 : n * Factorial(n - 1);

        static long Swing(int n) => n == 0 ? 1 : n % 2 == 1 ? Swing(n - 1) * n : Swing(n - 1) * 4 / n;

        static long OddPart(long value) => value % 2 == 1 ? value : OddPart(value / 2);
    }
}
