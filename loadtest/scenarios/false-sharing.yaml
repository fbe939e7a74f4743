description: The same clients on false-shared and on padded atomic counters, in turns
warmUpSeconds: 1
rounds: 8
phases:
  - name: false-shared
    seconds: 1
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, layout: false-shared, ops: 2000000 } }]
  - name: padded
    against: false-shared
    seconds: 1
    connections: 2
    jobs: [{ spec: { kind: counter, strategy: atomic, layout: padded, ops: 2000000 } }]
