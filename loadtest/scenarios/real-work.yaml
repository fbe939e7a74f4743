description: Mutex against atomic under load, for jobs that work between their adds as a program does
warmUpSeconds: 2
rounds: 8
phases:
  # Each add follows 40 ns of private work, so neither thread can keep the lock's line to itself.
  - name: mutex
    seconds: 1
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, workNs: 40, ops: 500000 } }]
  - name: atomic
    against: mutex
    seconds: 1
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, workNs: 40, ops: 500000 } }]
  # The same microsecond of work for each add: done under the lock, or before an atomic add.
  - name: work under a mutex
    seconds: 0.8
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, holdNs: 1000, ops: 50000 } }]
  - name: work beside an atomic
    against: work under a mutex
    seconds: 0.8
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, workNs: 1000, ops: 50000 } }]
