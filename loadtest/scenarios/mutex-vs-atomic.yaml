description: The same clients on one counter behind a mutex and with an atomic add, in turns
warmUpSeconds: 1
rounds: 8
phases:
  - name: mutex
    seconds: 1
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: mutex, ops: 1000000 } }]
  - name: atomic
    seconds: 1
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, ops: 1000000 } }]
