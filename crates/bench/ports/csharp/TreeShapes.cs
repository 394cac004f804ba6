using System;
using System.Numerics;

namespace Factorium
{
    // Product trees that split a list by count, as the published algorithms do. Each multiplies
    // entry(i) for the i from start up to, but not including, end.
    static class TreeShapes
    {
        // The first part has ⌊length/2⌋ entries.
        public static BigInteger Down(int start, int end, Func<int, BigInteger> entry)
        {
            if (end - start == 1)
                return entry(start);
            int middle = (start + end) / 2;
            return Down(start, middle, entry) * Down(middle, end, entry);
        }

        // The first part has ⌈length/2⌉ entries.
        public static BigInteger Up(int start, int end, Func<int, BigInteger> entry)
        {
            if (end - start == 1)
                return entry(start);
            int middle = (start + end + 1) / 2;
            return Up(start, middle, entry) * Up(middle, end, entry);
        }
    }
}
