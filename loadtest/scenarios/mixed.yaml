description: Mostly small jobs, with some large and some sharded, at a steady rate
warmUpSeconds: 2
jobs:
  - { weight: 12, spec: { kind: counter, threads: 1, ops: 10000 } }
  - { weight: 4, spec: { kind: counter, strategy: mutex, ops: 200000 } }
  - { weight: 3, spec: { kind: sum, runtime: wasm, limit: 50000000 } }
  - { weight: 1, spec: { kind: sum, runtime: wasm, limit: 100000000, shards: 4 } }
phases:
  - { name: mixed, seconds: 15, rate: 30 }
thresholds: { p99Ms: 1000 }
