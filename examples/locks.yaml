# yaml-language-server: $schema=../schemas/spec.json
# counterlab run examples/locks.yaml
kind: compare
base: { kind: counter, threads: 2 }
variants:
  - { name: one mutex, strategy: mutex }
  - { name: a mutex each, strategy: mutex, layout: padded }
  - { name: one spinlock, strategy: spinlock }
