using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Linq;
using System.Numerics;

namespace Factorium
{
    // Times one algorithm, and prints its answer. src/runtime/call.rs describes the arguments and the output.
    static class Runner
    {
        static readonly Dictionary<string, Func<int, BigInteger>> Algorithms = new Dictionary<string, Func<int, BigInteger>>
        {
            ["naive"] = Naive.Factorial,
            ["tree"] = Tree.Factorial,
            ["factor"] = Factor.Factorial,
            ["tree-parallel"] = TreeParallel.Factorial,
            ["balkan"] = Balkan.Factorial,
            ["swing"] = Swing.Factorial,
            ["squared-diff-prod"] = SquaredDiffProd.Factorial,
            ["split"] = Split.Factorial,
            ["swing-rational-double"] = SwingRationalDouble.Factorial,
            ["hyper"] = Hyper.Factorial,
            ["swing-simple"] = SwingSimple.Factorial,
            ["swing-rational"] = SwingRational.Factorial,
            ["swing-double"] = SwingDouble.Factorial,
            ["boiten-split"] = BoitenSplit.Factorial,
            ["product-recursive"] = ProductRecursive.Factorial,
            ["squared-diff"] = SquaredDiff.Factorial,
        };

        // Each call reads and writes these, so that the compiler cannot skip it.
        static volatile int n;
        static BigInteger answer;

        static void Main(string[] arguments)
        {
            Func<int, BigInteger> factorial = Algorithms[arguments[0]];
            long[] numbers = arguments.Skip(1).Select(long.Parse).ToArray();
            n = (int)numbers[0];
            long calls = numbers[2], threshold = numbers[3], warmUp = numbers[4], batch = numbers[5];
            Fork.Threads = (int)numbers[1];
#if DOTNET4
            if (typeof(System.Numerics.BigInteger).Assembly.GetType("System.Numerics.BigIntegerBuilder") == null)
                throw new NotSupportedException("this System.Numerics is not that of .NET Framework 4");
#endif
            foreach (long earlier in numbers.Skip(6))
                factorial((int)earlier);

            TimedBatch first = InTurns(factorial, calls, 0);
            string warmed = "null";
            if (first.Wall / calls < threshold)
            {
                Repeat(factorial, 0, warmUp - first.Wall);
                warmed = $"{{{InTurns(factorial, 1, batch)}}}";
            }
            Turns.Enter(Turns.Finished);
            Console.WriteLine($"{{{first}, \"warmed\": {warmed}}}");
            Console.WriteLine(answer.ToString("x"));
        }

        static TimedBatch InTurns(Func<int, BigInteger> factorial, long calls, long least)
        {
            Turns.AwaitStart();
            TimedBatch timed = Repeat(factorial, calls, least);
            Turns.Enter(Turns.WarmingUp);
            return timed;
        }

        // Makes at least so many calls, for at least so many nanoseconds.
        static TimedBatch Repeat(Func<int, BigInteger> factorial, long calls, long least)
        {
            var timed = new TimedBatch { Cpu = -CpuTime() };
            long start = Turns.Now();
            while (timed.Calls < calls || timed.Wall < least)
            {
                // The clock is read ever more rarely, so that it costs a brief call nothing.
                for (long end = Math.Max(calls, timed.Calls + timed.Calls / 8 + 1); timed.Calls < end; timed.Calls++)
                    answer = factorial(n);
                timed.Wall = Math.Max(Turns.Now() - start, 1);
            }
            timed.Cpu += CpuTime();
            return timed;
        }

        static long CpuTime() => Process.GetCurrentProcess().TotalProcessorTime.Ticks * 100;

        class TimedBatch
        {
            public long Calls, Wall, Cpu;

            string Each(long total) => $"{total * 1000 / Calls}e-3";

            // A runtime may count CPU time in ticks of 10 ms, which say nothing of a brief batch.
            public override string ToString() =>
                $"\"wall_ns\": {Each(Wall)}, \"iterations\": {Calls}, \"cpu_ns\": {(Wall < 5e8 ? "null" : Each(Cpu))}";
        }
    }
}
