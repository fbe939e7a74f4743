;; spinlock.ts at the hardware's speed. The lock is the word after the cell.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (func $counter_spinlock (export "run") (param $cell i32) (param $count i32) (param $max i64)
    (loop $next
      (loop $try
        (if (i32.atomic.rmw.cmpxchg offset=8 (local.get $cell) (i32.const 0) (i32.const 1))
          (then
            (loop $held (br_if $held (i32.atomic.load offset=8 (local.get $cell))))
            (br $try))))
      (i64.store (local.get $cell) (i64.add (i64.load (local.get $cell)) (i64.const 1)))
      (i32.atomic.store offset=8 (local.get $cell) (i32.const 0))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))))
