/** Hides java.math.BigInteger from the algorithms, and writes down what they ask of it. */
record BigInteger(java.math.BigInteger value) {
    static final BigInteger ONE = valueOf(1);
    private static final java.math.BigInteger MODULUS = java.math.BigInteger.valueOf(1_000_000_007);

    static BigInteger valueOf(long word) {
        return new BigInteger(java.math.BigInteger.valueOf(word));
    }

    BigInteger multiply(BigInteger other) {
        System.err.println("trace * " + value.mod(MODULUS) + " " + other.value.mod(MODULUS));
        return new BigInteger(value.multiply(other.value));
    }

    byte[] toByteArray() {
        return value.toByteArray();
    }
}
