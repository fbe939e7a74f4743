import { Engine } from '../../lib/engine/engine.js';
import type { RunFigures } from '../../lib/result/figures.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import type { EngineSpec } from '../../lib/spec/spec.js';
import { bare } from '../bare/team.js';
import { interleave, LOOP_ROUNDS, showTargets, targetRow, type Bench } from '../harness.js';
import { native } from '../native.js';
import { rateOf, type Sampler } from '../sample.js';

export async function kernels({ cpus, rounds, ms }: Bench): Promise<void> {
  const engine = new Engine({ cores: cpus.length });
  const ours = (fields: object) => async (): Promise<number> =>
    (
      (await engine.run(parseSpec({ ...fields, durationMs: ms }) as EngineSpec, {
        cpus,
      })) as RunFigures
    ).opsPerSecond;
  const theirs = (sampler: Sampler | undefined) =>
    sampler && (async (): Promise<number> => rateOf(await sampler(ms)));
  const padded = { kind: 'counter', strategy: 'atomic', layout: 'padded' };

  const contenders = {
    'wasm atomic, padded': ours({ ...padded, runtime: 'wasm' }),
    'C atomic': theirs(native('C', 'atomic', 2, cpus)),
    'C atomic, value used': theirs(native('C', 'atomic-value', 2, cpus)),
    'js atomic, padded': ours(padded),
    'bare atomic': theirs(bare('atomic-kernel', 2, cpus)),
    'Atomics.add, padded': theirs(bare('atomic-padded', 2, cpus)),
    'js mutex': ours({ kind: 'counter', strategy: 'mutex' }),
    'bare mutex': theirs(bare('mutex-kernel', 2, cpus)),
    'wasm mutex': ours({ kind: 'counter', strategy: 'mutex', runtime: 'wasm' }),
    'Go sync.Mutex': theirs(native('Go', 'mutex', 2, cpus)),
    'js sum, local': ours({ kind: 'sum', strategy: 'local' }),
    'bare sum': theirs(bare('sum', 2, cpus)),
    'wasm sum, local': ours({ kind: 'sum', strategy: 'local', runtime: 'wasm' }),
    'wasm sum, simd': ours({ kind: 'sum', strategy: 'simd' }),
    'Go sum': theirs(native('Go', 'sum', 2, cpus)),
    StripedCounter: theirs(bare('striped', 2, cpus)),
    'Atomics.add, one cell': theirs(bare('atomic-shared', 2, cpus)),
    'owner round trips': ours({ kind: 'counter', strategy: 'owner' }),
    postMessage: theirs(bare('postMessage', 2, cpus)),
    'Go channels': theirs(native('Go', 'owner', 1, cpus)),
  };
  const targets: [keyof typeof contenders, keyof typeof contenders, number][] = [
    ['wasm atomic, padded', 'C atomic', 0.97],
    ['wasm atomic, padded', 'C atomic, value used', 0.97],
    ['js atomic, padded', 'bare atomic', 0.95],
    ['js atomic, padded', 'Atomics.add, padded', 0.95],
    ['js mutex', 'bare mutex', 0.95],
    ['wasm mutex', 'Go sync.Mutex', 0.9],
    ['js sum, local', 'bare sum', 0.95],
    ['wasm sum, local', 'Go sum', 0.95],
    ['wasm sum, simd', 'Go sum', 2],
    ['StripedCounter', 'Atomics.add, one cell', 4],
    ['owner round trips', 'postMessage', 10],
    ['owner round trips', 'Go channels', 1],
  ];
  const rows: string[][] = [];
  for (const [a, b, least] of targets) {
    rows.push(
      targetRow(
        await interleave(rounds * LOOP_ROUNDS, { [a]: contenders[a], [b]: contenders[b] }),
        a,
        b,
        least,
      ),
    );
  }
  await engine.close();
  showTargets('Operations a second, two threads', rows);
}
