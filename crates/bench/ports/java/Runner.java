import java.io.IOException;
import java.math.*;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import java.util.function.IntFunction;

/** Times one algorithm, and prints its answer. src/runtime/call.rs describes the arguments and the output. */
final class Runner {
    private static final Map<String, IntFunction<BigInteger>> ALGORITHMS =
        Map.of("naive", Naive::factorial, "tree", Tree::factorial, "prime-swing", PrimeSwing::factorial);

    // Each call reads and writes these, so that the compiler cannot skip it.
    private static volatile int n;
    private static volatile BigInteger answer;

    private static Turns turns;

    private record TimedBatch(long calls, long wall) {
        String json() {
            return "\"wall_ns\": " + wall * 1000 / calls + "e-3, \"iterations\": " + calls;
        }
    }

    public static void main(String[] arguments) throws IOException {
        turns = new Turns();
        IntFunction<BigInteger> factorial = ALGORITHMS.get(arguments[0]);
        long[] numbers = Arrays.stream(arguments).skip(1).mapToLong(Long::parseLong).toArray();
        n = (int) numbers[0];
        long calls = numbers[2], threshold = numbers[3], warmUp = numbers[4], batch = numbers[5];
        Arrays.stream(numbers).skip(6).forEach(earlier -> factorial.apply((int) earlier));

        TimedBatch first = inTurns(factorial, calls, 0);
        String warmed = "null";
        if (first.wall / calls < threshold) {
            repeat(factorial, 0, warmUp - first.wall);
            warmed = "{" + inTurns(factorial, 1, batch).json() + "}";
        }
        turns.enter(Turns.FINISHED);
        System.out.println("{" + first.json() + ", \"warmed\": " + warmed + "}");
        System.out.println(HexFormat.of().formatHex(answer.toByteArray()));
    }

    private static TimedBatch inTurns(IntFunction<BigInteger> factorial, long calls, long least) throws IOException {
        turns.awaitStart();
        TimedBatch timed = repeat(factorial, calls, least);
        turns.enter(Turns.WARMING_UP);
        return timed;
    }

    /** Makes at least so many calls, for at least so many nanoseconds. */
    private static TimedBatch repeat(IntFunction<BigInteger> factorial, long calls, long least) throws IOException {
        long made = 0, wall = 0, start = turns.now();
        while (made < calls || wall < least) {
            // The clock is read ever more rarely, so that it costs a brief call nothing.
            for (long end = Math.max(calls, made + made / 8 + 1); made < end; made++) {
                answer = factorial.apply(n);
            }
            wall = Math.max(turns.now() - start, 1);
        }
        return new TimedBatch(made, wall);
    }
}
