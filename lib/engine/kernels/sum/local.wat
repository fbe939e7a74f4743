;; local.ts at the hardware's speed.
(module
  (func $sum_local (export "run") (param $cell i32) (param $count i32) (param $number i64) (result i64)
    (local $sum i64) (local $end i64)
    (local.set $end (i64.add (local.get $number) (i64.extend_i32_u (local.get $count))))
    (loop $next
      (local.set $sum (i64.add (local.get $sum) (local.get $number)))
      (local.set $number (i64.add (local.get $number) (i64.const 1)))
      (br_if $next (i64.ne (local.get $number) (local.get $end))))
    (local.get $sum)))
