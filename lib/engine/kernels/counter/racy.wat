;; racy.ts at the hardware's speed. V8 keeps every load and store of linear memory.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (func $counter_racy (export "run") (param $cell i32) (param $count i32) (param $max i64)
    (loop $next
      (i64.store (local.get $cell) (i64.add (i64.load (local.get $cell)) (i64.const 1)))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))))
