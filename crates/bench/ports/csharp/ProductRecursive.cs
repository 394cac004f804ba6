using System.Numerics;

namespace Factorium
{
    // One tree over 1, 2, …, n.
    static class ProductRecursive
    {
        public static BigInteger Factorial(int n) => n < 2 ? 1 : TreeShapes.Down(0, n, i => i + 1);
    }
}
