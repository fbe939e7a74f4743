;; atomic.ts at the hardware's speed.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (func $sum_atomic (export "run") (param $cell i32) (param $count i32) (param $number i64) (result i64)
    (if (i32.eqz (local.get $count)) (then (return (i64.const 0))))
    (loop $next
      (drop (i64.atomic.rmw.add (local.get $cell) (local.get $number)))
      (local.set $number (i64.add (local.get $number) (i64.const 1)))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (i64.atomic.rmw.xchg (local.get $cell) (i64.const 0))))
