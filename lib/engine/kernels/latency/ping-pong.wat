;; Two cores hand one cache line back and forth. The cell holds whose turn it is: 0 the client's,
;; 1 the server's, 2 to stop. Each side waits by reading: a swap that fails would still take the
;; line from the side whose turn it is, and the trip would look longer than it is.
(module
  (import "host" "memory" (memory 1 65536 shared))
  (func $ping (export "run") (param $cell i32) (param $count i32)
    (loop $next
      (br_if $next (i32.atomic.load (local.get $cell)))
      (i32.atomic.store (local.get $cell) (i32.const 1))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1))))))
  (func $pong (export "serve") (param $cell i32) (param $count i32) (result i32)
    (loop $next
      (br_if $next (i32.eqz (i32.atomic.load (local.get $cell))))
      (if (i32.eq (i32.atomic.rmw.cmpxchg (local.get $cell) (i32.const 1) (i32.const 0)) (i32.const 2))
        (then (return (i32.const 0))))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (i32.const 1)))
