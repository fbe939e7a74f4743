;; local.ts at the hardware's speed. The step is a variable, so unrolled adds cannot be merged.
(module
  (global $step (export "step") (mut i64) (i64.const 1))
  (func $counter_local (export "run") (param $cell i32) (param $count i32) (param $max i64) (result i32)
    (local $mine i64) (local $step i64)
    (if (i32.eqz (local.get $count)) (then (return (i32.const 0))))
    (local.set $step (global.get $step))
    (loop $next
      (local.set $mine (i64.add (local.get $mine) (local.get $step)))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (i32.wrap_i64 (local.get $mine))))
