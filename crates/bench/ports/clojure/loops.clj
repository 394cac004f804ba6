(ns loops
  "The three ways of multiplying the factors one at a time. *' promotes a long to a big number.")

(defn recursive
  "n! = n · (n−1)!, with a real call for each factor."
  [n]
  (if (< n 2) 1 (*' (recursive (dec n)) n)))

(defn naive
  "One accumulator, times 2, 3, …, n, by reduce."
  [n]
  (reduce *' 1 (range 2 (inc n))))

(defn count-down
  "One accumulator, times n, n−1, …, 1, by loop."
  [n]
  (loop [product 1, factor n]
    (if (zero? factor) product (recur (*' product factor) (dec factor)))))
