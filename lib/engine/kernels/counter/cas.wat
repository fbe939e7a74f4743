;; cas.ts at the hardware's speed. Returns the swaps that had to be repeated.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (import "host" "work" (func $work (param i32) (result i32)))
  (func $counter_cas (export "run") (param $cell i32) (param $count i32) (param $max i64) (result i32)
    (local $seen i64) (local $retries i32)
    (if (i32.eqz (local.get $count)) (then (return (i32.const 0))))
    (loop $next
      (block $done
        (loop $retry
          (local.set $seen (i64.atomic.load (local.get $cell)))
          (br_if $done (i64.ge_s (local.get $seen) (local.get $max)))
          (br_if $done (i64.eq (local.get $seen)
            (i64.atomic.rmw.cmpxchg
              (local.get $cell) (local.get $seen) (i64.add (local.get $seen) (i64.const 1)))))
          (local.set $retries (i32.add (local.get $retries) (i32.const 1)))
          (br $retry)))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (local.get $retries))
  (func $counter_cas_holding (export "addHolding") (param $cell i32) (param $steps i32) (param $max i64) (result i32)
    (local $seen i64) (local $retries i32)
    (block $done
      (loop $retry
        (local.set $seen (i64.atomic.load (local.get $cell)))
        (drop (call $work (local.get $steps)))
        (br_if $done (i64.ge_s (local.get $seen) (local.get $max)))
        (br_if $done (i64.eq (local.get $seen)
          (i64.atomic.rmw.cmpxchg
            (local.get $cell) (local.get $seen) (i64.add (local.get $seen) (i64.const 1)))))
        (local.set $retries (i32.add (local.get $retries) (i32.const 1)))
        (br $retry)))
    (local.get $retries))
  (func $counter_cas_read (export "read") (param $cell i32) (result i64)
    (i64.atomic.load (local.get $cell))))
