;; racy.ts at the hardware's speed. V8 keeps every load and store of linear memory.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (func $counter_racy (export "run") (param $cell i32) (param $count i32) (param $max i64) (result i32)
    (if (i32.eqz (local.get $count)) (then (return (i32.const 0))))
    (loop $next
      (i64.store (local.get $cell) (i64.add (i64.load (local.get $cell)) (i64.const 1)))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (i32.const 0))
  (func $counter_racy_read (export "read") (param $cell i32) (result i64)
    (i64.load (local.get $cell))))
