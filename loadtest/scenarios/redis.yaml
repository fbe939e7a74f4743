description: Jobs whose clients add to a Redis key under a lock, and with one INCR, in turns
warmUpSeconds: 4
rounds: 8
phases:
  # One request at a time, since two jobs would compete for the one Redis.
  - name: lock
    seconds: 1
    connections: 1
    jobs: [{ spec: { kind: redis, strategy: lock, clients: 8, ops: 80 } }]
  - name: incr
    against: lock
    seconds: 1
    connections: 1
    jobs: [{ spec: { kind: redis, strategy: incr, clients: 8, ops: 80 } }]
