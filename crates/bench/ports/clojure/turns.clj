(ns turns
  "A clock that leaves out the turns of other samples. src/experiment/timing/page.rs describes the page."
  (:import (java.io RandomAccessFile)))

(def warming-up 0)
(def ready 1)
(def finished 3)

(def ^RandomAccessFile page
  (when-let [path (System/getenv "FACTORIUM_PAGE")]
    (RandomAccessFile. path "rw")))

(defn field ^long [^long index]
  (if page
    (Long/reverseBytes (.readLong (doto page (.seek (* 8 index)))))
    0))

(defn enter [phase]
  (when page
    (doto page (.seek 0) (.write (int phase)))))

(defn await-start []
  (enter ready)
  (while (== (field 0) ready)
    (java.util.concurrent.locks.LockSupport/parkNanos 100000)))

(defn now
  "In nanoseconds. A pause between two readings would be in one of them only."
  ^long []
  (if page
    (let [paused (field 2), now (System/nanoTime)]
      (if (== (field 2) paused) (- now paused) (recur)))
    (System/nanoTime)))
