description: The same clients on a hand-written lock, on our Mutex and on an atomic add, in turns, with and without work between the adds
warmUpSeconds: 2
rounds: 8
phases:
  # A cell and a lock for each thread: what the lock itself costs.
  - name: uncontended mutex
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, layout: padded, ops: 1000000 } }]
  - name: uncontended atomic
    against: uncontended mutex
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, layout: padded, ops: 1000000 } }]
  # One cell for all. A mutex whose waiters stand back can win here.
  - name: contended mutex
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, ops: 1000000 } }]
  - name: contended atomic
    against: contended mutex
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, ops: 1000000 } }]
  - name: contended futex
    against: contended mutex
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: futex, ops: 1000000 } }]
  # The same with a little work between the adds, as a program has. The last group decides.
  - name: mutex with work
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, workNs: 50, ops: 400000 } }]
  - name: atomic with work
    against: mutex with work
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, workNs: 50, ops: 400000 } }]
  - name: futex with work
    against: mutex with work
    seconds: 0.4
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: futex, workNs: 50, ops: 400000 } }]
