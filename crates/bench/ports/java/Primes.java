import java.util.stream.IntStream;

/** The sieve of Eratosthenes. */
final class Primes {
    static int[] upTo(int n) {
        boolean[] isComposite = new boolean[n + 1];
        for (int p = 2; p * p <= n; p++) {
            for (int multiple = p * p; !isComposite[p] && multiple <= n; multiple += p) {
                isComposite[multiple] = true;
            }
        }
        return IntStream.rangeClosed(2, n).filter(p -> !isComposite[p]).toArray();
    }
}
