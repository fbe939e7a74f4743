description: Ten minutes at a steady rate, to show drift in latency or memory
warmUpSeconds: 2
jobs:
  - { weight: 9, spec: { kind: counter, threads: 1, ops: 10000 } }
  - { weight: 1, spec: { kind: sum, runtime: wasm, limit: 10000000 } }
phases:
  - { name: start, seconds: 60, rate: 100 }
  - { name: middle, seconds: 480, rate: 100 }
  - { name: end, seconds: 60, rate: 100 }
thresholds: { p99Ms: 500 }
