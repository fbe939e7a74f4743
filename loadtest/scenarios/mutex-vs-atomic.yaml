description: The same clients on a mutex and on an atomic add, in turns, with and without contention
warmUpSeconds: 2
rounds: 8
phases:
  # A cell and a lock for each thread: what the lock itself costs.
  - name: uncontended mutex
    seconds: 0.8
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, layout: padded, ops: 1000000 } }]
  - name: uncontended atomic
    against: uncontended mutex
    seconds: 0.8
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, layout: padded, ops: 1000000 } }]
  # One cell for all. A mutex whose waiters stand back can keep up here.
  - name: contended mutex
    seconds: 0.8
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, ops: 1000000 } }]
  - name: contended atomic
    against: contended mutex
    seconds: 0.8
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, ops: 1000000 } }]
