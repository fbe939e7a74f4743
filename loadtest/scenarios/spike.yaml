description: Two seconds of far more than the service can do, and whether it recovers
warmUpSeconds: 1
jobs:
  - spec: { kind: counter, layout: padded, ops: 200000 }
phases:
  - { name: before, seconds: 3, rate: 20, thresholds: { errorRate: 0 } }
  - { name: spike, seconds: 2, rate: 500 }
  - { name: recovery, seconds: 8, rate: 20, connections: 500 }
  - { name: after, seconds: 3, rate: 20, thresholds: { errorRate: 0, p99Ms: 500 } }
# Turning work away is a fair answer to a spike. A wrong total is not.
thresholds: { errorRate: 1, inexact: 0 }
