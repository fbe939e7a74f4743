;; The computation behind workNs and holdNs, for both runtimes. Each step needs the last one's
;; result, so steps can be neither merged nor overlapped.
;;
;; A core looks about 100 ns ahead, and would fetch the counter's line while it still works. So the
;; work returns a zero that only its last step can give, for the counter's address to depend on.
(module
  (global $state (export "state") (mut i32) (i32.const 1))
  (global $zero (export "zero") (mut i32) (i32.const 0))
  (func $work (export "work") (param $steps i32) (result i32)
    (local $x i32)
    (local.set $x (global.get $state))
    (loop $next
      (local.set $x (i32.mul
        (i32.xor (local.get $x) (i32.shr_u (local.get $x) (i32.const 15)))
        (i32.const 0x2c1b3c6d)))
      (br_if $next (i32.gt_s (local.tee $steps (i32.sub (local.get $steps) (i32.const 1))) (i32.const 0))))
    (global.set $state (local.get $x))
    (i32.and (local.get $x) (global.get $zero)))
  ;; For timing: a cold JavaScript caller would take longer than a few steps do.
  (func $repeat (export "repeat") (param $steps i32) (param $calls i32)
    (loop $next
      (drop (call $work (local.get $steps)))
      (br_if $next (local.tee $calls (i32.sub (local.get $calls) (i32.const 1)))))))
