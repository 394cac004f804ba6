import java.math.*;
import java.util.Arrays;

/** n! = (⌊n/2⌋!)² · W(n), with the swing W(n) as a tree of prime powers. One sieve serves all levels. */
final class PrimeSwing {
    static BigInteger factorial(int n) {
        return recursion(n, Primes.upTo(n));
    }

    private static BigInteger recursion(int n, int[] primes) {
        if (n < 2) {
            return BigInteger.ONE;
        }
        BigInteger half = recursion(n / 2, primes);
        return half.multiply(half).multiply(swing(n, primes));
    }

    private static BigInteger swing(int n, int[] primes) {
        int[] powers =
            Arrays.stream(primes).takeWhile(p -> p <= n).map(p -> power(n, p)).filter(x -> x > 1).toArray();
        return product(powers, 0, powers.length);
    }

    /** The power of p in W(n). It has a factor p for each odd one of n/p, n/p², …, and so is at most n. */
    private static int power(int n, int p) {
        int power = 1;
        for (int quotient = n / p; quotient > 0; quotient /= p) {
            power *= quotient % 2 == 1 ? p : 1;
        }
        return power;
    }

    /** A tree whose first half takes the middle entry. */
    private static BigInteger product(int[] list, int start, int end) {
        if (end - start == 1) {
            return BigInteger.valueOf(list[start]);
        }
        int middle = (start + end + 1) / 2;
        return product(list, start, middle).multiply(product(list, middle, end));
    }
}
