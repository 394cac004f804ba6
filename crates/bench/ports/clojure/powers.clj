(ns powers
  "One accumulator, times each prime power of n!, from 2 up to the largest prime.")

(declare primes)

(defn- prime? [candidate]
  (not-any? #(zero? (rem candidate %)) (take-while #(<= (* % %) candidate) primes)))

(def ^:private primes
  "As in the post, they are found lazily, and kept from one call to the next."
  (cons 2 (lazy-seq (cons 3 (filter prime? (iterate #(+ % 2) 5))))))

(defn- legendre
  "The exponent of p in n!."
  [n p]
  (if (< n p) 0 (+ (quot n p) (legendre (quot n p) p))))

(defn- power-by-squaring [p exponent]
  (if (= exponent 1)
    p
    (let [root (power-by-squaring p (quot exponent 2))
          square (*' root root)]
      (if (odd? exponent) (*' square p) square))))

(defn- power-one-by-one [p exponent]
  (reduce *' (repeat exponent p)))

(defn- accumulate [power n]
  (reduce *' 1 (map #(power % (legendre n %)) (take-while #(<= % n) primes))))

(defn prime-powers [n]
  (accumulate power-by-squaring n))

(defn prime-powers-linear [n]
  (accumulate power-one-by-one n))
