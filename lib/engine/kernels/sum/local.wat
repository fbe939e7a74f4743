;; local.ts at the hardware's speed. Four numbers to a turn, so that the adds set the pace and not
;; the loop's own checks. Each add still waits for the last, as in Go or C.
(module
  (func $sum_local (export "run") (param $cell i32) (param $count i32) (param $number i64) (result i64)
    (local $sum i64)
    (block $too_few
      (br_if $too_few (i32.lt_u (local.get $count) (i32.const 4)))
      (loop $next_four
        (local.set $sum (i64.add (local.get $sum) (local.get $number)))
        (local.set $sum (i64.add (local.get $sum) (i64.add (local.get $number) (i64.const 1))))
        (local.set $sum (i64.add (local.get $sum) (i64.add (local.get $number) (i64.const 2))))
        (local.set $sum (i64.add (local.get $sum) (i64.add (local.get $number) (i64.const 3))))
        (local.set $number (i64.add (local.get $number) (i64.const 4)))
        (br_if $next_four
          (i32.ge_u (local.tee $count (i32.sub (local.get $count) (i32.const 4))) (i32.const 4)))))
    (block $done
      (loop $remainder
        (br_if $done (i32.eqz (local.get $count)))
        (local.set $sum (i64.add (local.get $sum) (local.get $number)))
        (local.set $number (i64.add (local.get $number) (i64.const 1)))
        (local.set $count (i32.sub (local.get $count) (i32.const 1)))
        (br $remainder)))
    (local.get $sum)))
