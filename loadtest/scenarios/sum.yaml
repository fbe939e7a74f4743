description: The same sum on one thread, in false-shared slots and in private totals, in turns
warmUpSeconds: 1
rounds: 8
# One connection, since two serial jobs would run side by side and use both cores.
phases:
  - name: serial
    seconds: 1
    connections: 1
    jobs: [{ spec: { kind: sum, strategy: serial, runtime: wasm, limit: 100000000 } }]
  - name: slots
    against: serial
    seconds: 1
    connections: 1
    jobs: [{ spec: { kind: sum, strategy: slots, runtime: wasm, limit: 100000000 } }]
  - name: local
    against: serial
    seconds: 1
    connections: 1
    jobs: [{ spec: { kind: sum, strategy: local, runtime: wasm, limit: 100000000 } }]
