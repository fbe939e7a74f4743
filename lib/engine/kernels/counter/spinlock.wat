;; spinlock.ts at the hardware's speed. The lock is the word after the cell.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (import "host" "work" (func $work (param i32) (result i32)))
  (func $counter_spinlock (export "run") (param $cell i32) (param $count i32) (param $max i64) (result i32)
    (if (i32.eqz (local.get $count)) (then (return (i32.const 0))))
    (loop $next
      (loop $try
        (if (i32.atomic.rmw.cmpxchg offset=8 (local.get $cell) (i32.const 0) (i32.const 1))
          (then
            (loop $held (br_if $held (i32.atomic.load offset=8 (local.get $cell))))
            (br $try))))
      (i64.store (local.get $cell) (i64.add (i64.load (local.get $cell)) (i64.const 1)))
      (i32.atomic.store offset=8 (local.get $cell) (i32.const 0))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (i32.const 0))
  ;; Node 20 inlines no Wasm call, so the loop above has these steps written out.
  (func $lock (param $cell i32)
    (loop $try
      (if (i32.atomic.rmw.cmpxchg offset=8 (local.get $cell) (i32.const 0) (i32.const 1))
        (then
          (loop $held (br_if $held (i32.atomic.load offset=8 (local.get $cell))))
          (br $try)))))
  (func $counter_spinlock_holding (export "addHolding") (param $cell i32) (param $steps i32) (param $max i64) (result i32)
    (local $value i64)
    (call $lock (local.get $cell))
    (local.set $value (i64.load (local.get $cell)))
    (drop (call $work (local.get $steps)))
    (i64.store (local.get $cell) (i64.add (local.get $value) (i64.const 1)))
    (i32.atomic.store offset=8 (local.get $cell) (i32.const 0))
    (i32.const 0))
  (func $counter_spinlock_read (export "read") (param $cell i32) (result i64)
    (local $value i64)
    (call $lock (local.get $cell))
    (local.set $value (i64.load (local.get $cell)))
    (i32.atomic.store offset=8 (local.get $cell) (i32.const 0))
    (local.get $value)))
