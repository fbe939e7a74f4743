description: Finds the highest rate of small jobs at which p99 stays within 100 ms
warmUpSeconds: 2
jobs:
  - spec: { kind: counter, threads: 1, ops: 10000 }
ramp: { from: 50, to: 4000, seconds: 3, p99Ms: 100 }
