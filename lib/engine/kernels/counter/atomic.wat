;; atomic.ts at the hardware's speed. Sixteen adds to a turn, because this module stays in V8's
;; baseline compiler, which stores its variables at each turn, and an atomic add waits for stores.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (func $counter_atomic (export "run") (param $cell i32) (param $count i32) (param $max i64) (result i32)
    (if (i32.ge_u (local.get $count) (i32.const 16))
      (then (loop $next_sixteen
        (local.set $cell (i32.or (local.get $cell) (i32.const 0))) ;; brings it into a register
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (br_if $next_sixteen
          (i32.ge_u (local.tee $count (i32.sub (local.get $count) (i32.const 16))) (i32.const 16))))))
    (if (local.get $count)
      (then (loop $next
        (drop (i64.atomic.rmw.add (local.get $cell) (i64.const 1)))
        (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))))
    (i32.const 0))
  (func $counter_atomic_read (export "read") (param $cell i32) (result i64)
    (i64.atomic.load (local.get $cell))))
