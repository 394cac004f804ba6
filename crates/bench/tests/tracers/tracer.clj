;; Loaded before the algorithms, this makes *' write down what they ask of it.
(alter-meta! #'*' dissoc :inline :inline-arities)
(alter-var-root #'*'
  (fn [multiply]
    (fn [a b]
      (.println System/err (str "trace * " (mod a 1000000007) " " (mod b 1000000007)))
      (multiply a b))))

