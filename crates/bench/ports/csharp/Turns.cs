using System;
using System.Diagnostics;
using System.IO;
using System.Threading;

namespace Factorium
{
    // A clock that leaves out the turns of other samples. src/experiment/timing/page.rs describes the page.
    static class Turns
    {
        public const byte WarmingUp = 0, Ready = 1, Finished = 3;

        static readonly string Path = Environment.GetEnvironmentVariable("FACTORIUM_PAGE");
        static readonly FileStream Page =
            Path == null ? null : new FileStream(Path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, 1);

        public static void Enter(byte phase)
        {
            Page?.Seek(0, SeekOrigin.Begin);
            Page?.WriteByte(phase);
            Page?.Flush();
        }

        public static void AwaitStart()
        {
            Enter(Ready);
            while (Field(0) == Ready)
                Thread.Sleep(1);
        }

        // In nanoseconds. A pause between two readings would be in one of them only.
        public static long Now()
        {
            while (true)
            {
                long paused = Field(2), now = (long)(Stopwatch.GetTimestamp() * (1e9 / Stopwatch.Frequency));
                if (Field(2) == paused)
                    return now - paused;
            }
        }

        static long Field(int index)
        {
            if (Page == null)
                return 0;
            var bytes = new byte[8];
            Page.Seek(8 * index, SeekOrigin.Begin);
            if (Page.Read(bytes, 0, 8) != 8)
                throw new EndOfStreamException(Path);
            return BitConverter.ToInt64(bytes, 0);
        }
    }
}
