import java.math.*;

/** n! = P(2, n), where P(l, r) = P(l, m) · P(m+1, r) and m = ⌊(l+r)/2⌋. */
final class Tree {
    static BigInteger factorial(int n) {
        return n < 2 ? BigInteger.ONE : rangeProduct(2, n);
    }

    private static BigInteger rangeProduct(int left, int right) {
        if (left == right) {
            return BigInteger.valueOf(left);
        }
        int middle = (left + right) / 2;
        return rangeProduct(left, middle).multiply(rangeProduct(middle + 1, right));
    }
}
