description: A few small jobs, to see that the service gives exact answers
jobs:
  - spec: { kind: counter, tasks: 50, ops: 1000 }
  - spec: { kind: sum, limit: 101 }
phases:
  - { name: smoke, seconds: 3, rate: 10 }
