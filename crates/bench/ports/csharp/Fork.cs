using System;
using System.Numerics;
using System.Threading.Tasks;

namespace Factorium
{
    // Runs two parts of an algorithm side by side, unless the series has one thread.
    static class Fork
    {
        public static int Threads = 1;

        public static BigInteger Product(Func<BigInteger> first, Func<BigInteger> second)
        {
            if (Threads == 1)
                return first() * second();
            Task<BigInteger> other = Task.Run(second);
            return first() * other.Result;
        }
    }
}
