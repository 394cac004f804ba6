(ns runner
  "Times one algorithm, and prints its answer. src/runtime/call.rs describes the arguments and the output.")

;; As at the post's REPL, no class is read from disk during a first call: the algorithms are loaded from
;; source, and the library's sequences have been used once.
(load-file "loops.clj")
(load-file "powers.clj")
(load-file "turns.clj")
(not-any? neg? (take-while pos? (filter odd? (map dec (iterate dec 4)))))
(reduce + (map + (range 2) (repeat 2 1)))

(def algorithms
  {"recursive" loops/recursive
   "naive" loops/naive
   "count-down" loops/count-down
   "prime-powers" powers/prime-powers
   "prime-powers-linear" powers/prime-powers-linear})

(def size
  "Each call reads n from a volatile and leaves its answer in another, so that the compiler cannot skip it."
  (volatile! 0))

(def answer (volatile! nil))

(defn time-batch
  "Makes at least so many calls, for at least so many nanoseconds. The clock is read ever more rarely,
  so that it costs a brief call nothing."
  [factorial ^long calls ^long least]
  (let [start (turns/now)]
    (loop [made 0, wall 0]
      (if (or (< made calls) (< wall least))
        (let [end (Math/max calls (+ made (quot made 8) 1))]
          (dotimes [_ (- end made)]
            (vreset! answer (factorial @size)))
          (recur end (Math/max (- (turns/now) start) 1)))
        {:calls made, :wall wall}))))

(defn in-turns [factorial calls least]
  (turns/await-start)
  (let [made (time-batch factorial calls least)]
    (turns/enter turns/warming-up)
    made))

(defn json [{:keys [calls wall]}]
  (str "\"wall_ns\": " (quot (* wall 1000) calls) "e-3, \"iterations\": " calls))

(defn run [factorial [n _threads calls threshold warm-up batch & earlier]]
  ;; The first batch's own start must not count against a cold call.
  (time-batch identity 1 0)
  (run! factorial earlier)
  (vreset! size n)
  (let [cold (in-turns factorial calls 0)
        warmed (when (< (quot (:wall cold) calls) threshold)
                 (time-batch factorial 0 (- warm-up (:wall cold)))
                 (in-turns factorial 1 batch))]
    (turns/enter turns/finished)
    (println (str "{" (json cold) ", \"warmed\": " (if warmed (str "{" (json warmed) "}") "null") "}"))
    (println (.toString (biginteger @answer) 16))))

(let [[id & numbers] *command-line-args*]
  (try
    (run (algorithms id) (mapv parse-long numbers))
    (catch StackOverflowError _
      (System/exit 86))))
