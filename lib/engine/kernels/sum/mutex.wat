;; mutex.ts at the hardware's speed: the fast paths of the library's Mutex, on the same two words.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (import "host" "holder" (global $holder i32))
  (import "host" "lockContended" (func $lock_contended (param i32)))
  (import "host" "unlockContended" (func $unlock_contended (param i32)))
  (func $sum_mutex (export "run") (param $cell i32) (param $count i32) (param $number i64) (result i64)
    (local $sum i64)
    (local $lock i32) (local $mine i32)
    (if (i32.eqz (local.get $count)) (then (return (i64.const 0))))
    (local.set $lock (i32.add (local.get $cell) (i32.const 8)))
    (local.set $mine (i32.or (i32.shl (global.get $holder) (i32.const 2)) (i32.const 1)))
    (loop $next
      (block $locked
        (if (i32.le_u (i32.load offset=4 (local.get $lock)) (i32.const 1)) ;; no waiter is ahead
          (then (br_if $locked
            (i32.eqz (i32.atomic.rmw.cmpxchg (local.get $lock) (i32.const 0) (local.get $mine))))))
        (call $lock_contended (local.get $lock)))
      (local.set $sum (i64.add (i64.load (local.get $cell)) (local.get $number)))
      (i64.store (local.get $cell) ;; the last add takes the sum out
        (select (i64.const 0) (local.get $sum) (i32.eq (local.get $count) (i32.const 1))))
      (if (i32.ne (local.get $mine) ;; sleepers
            (i32.atomic.rmw.cmpxchg (local.get $lock) (local.get $mine) (i32.const 0)))
        (then (call $unlock_contended (local.get $lock))))
      (local.set $number (i64.add (local.get $number) (i64.const 1)))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (local.get $sum)))
