;; local.wat on 128-bit registers, two numbers to an add. Four running sums keep the core's vector
;; units busy, where one would make each add wait for the last. Every number is still added.
(module
  (func $sum_simd (export "run") (param $cell i32) (param $count i32) (param $number i64) (result i64)
    (local $a v128) (local $b v128) (local $c v128) (local $d v128)
    (local $pair_a v128) (local $pair_b v128) (local $pair_c v128) (local $pair_d v128)
    (local $eights v128) (local $sum i64) (local $end i64)
    (local.set $end (i64.add (local.get $number) (i64.extend_i32_u (local.get $count))))
    (local.set $eights (i64x2.splat (i64.const 8)))
    (local.set $pair_a (i64x2.add (i64x2.splat (local.get $number)) (v128.const i64x2 0 1)))
    (local.set $pair_b (i64x2.add (i64x2.splat (local.get $number)) (v128.const i64x2 2 3)))
    (local.set $pair_c (i64x2.add (i64x2.splat (local.get $number)) (v128.const i64x2 4 5)))
    (local.set $pair_d (i64x2.add (i64x2.splat (local.get $number)) (v128.const i64x2 6 7)))
    (block $too_few
      (br_if $too_few (i32.lt_u (local.get $count) (i32.const 8)))
      (loop $next_eight
        (local.set $a (i64x2.add (local.get $a) (local.get $pair_a)))
        (local.set $b (i64x2.add (local.get $b) (local.get $pair_b)))
        (local.set $c (i64x2.add (local.get $c) (local.get $pair_c)))
        (local.set $d (i64x2.add (local.get $d) (local.get $pair_d)))
        (local.set $pair_a (i64x2.add (local.get $pair_a) (local.get $eights)))
        (local.set $pair_b (i64x2.add (local.get $pair_b) (local.get $eights)))
        (local.set $pair_c (i64x2.add (local.get $pair_c) (local.get $eights)))
        (local.set $pair_d (i64x2.add (local.get $pair_d) (local.get $eights)))
        (local.set $count (i32.sub (local.get $count) (i32.const 8)))
        (br_if $next_eight (i32.ge_u (local.get $count) (i32.const 8)))))
    (local.set $a
      (i64x2.add (i64x2.add (local.get $a) (local.get $b)) (i64x2.add (local.get $c) (local.get $d))))
    (local.set $sum (i64.add (i64x2.extract_lane 0 (local.get $a)) (i64x2.extract_lane 1 (local.get $a))))
    (local.set $number (i64x2.extract_lane 0 (local.get $pair_a)))
    (block $done
      (loop $remainder
        (br_if $done (i64.eq (local.get $number) (local.get $end)))
        (local.set $sum (i64.add (local.get $sum) (local.get $number)))
        (local.set $number (i64.add (local.get $number) (i64.const 1)))
        (br $remainder)))
    (local.get $sum)))
