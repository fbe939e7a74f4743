# yaml-language-server: $schema=../schemas/spec.json
# What reading the total costs the counters that keep a cell for each thread.
kind: compare
base: { kind: counter }
variants:
  - { strategy: per-thread }
  - { strategy: per-thread, readShare: 0.01 }
  - { strategy: per-thread, readShare: 0.1 }
  - { strategy: per-thread, readShare: 0.5 }
  - { strategy: striped }
  - { strategy: striped, readShare: 0.01 }
  - { strategy: striped, readShare: 0.1 }
  - { strategy: striped, readShare: 0.5 }
  - { strategy: atomic }
  - { strategy: atomic, readShare: 0.01 }
  - { strategy: atomic, readShare: 0.1 }
  - { strategy: atomic, readShare: 0.5 }
