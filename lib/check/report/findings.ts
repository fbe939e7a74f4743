// From the journals to findings, each told once and by its lines of source.
import { ascending, sum } from '../../stats/median.js';
import {
  ATOMIC,
  EVAL,
  lockId,
  WRITE,
  type Access,
  type Entry,
  type LockUse,
  type Signed,
  type ViewType,
} from '../journal.js';
import { findLockCycles, type LockStep } from './lock-cycles.js';
import { findClashes, LINE_BYTES, type Clash, type Stream } from './sharing.js';
import { Sources, type SourceLine, type SourceStack } from './sources.js';

export interface SourceAccess {
  thread: number;
  access: 'read' | 'write';
  atomic: boolean;
  stack: SourceLine[];
  /** Where its thread was started. */
  started: SourceLine[];
}

interface Found {
  accesses: SourceAccess[];
  memory: { bytes: number; made: SourceLine[] };
}

/** Its accesses are the later one, and then the earlier. */
export interface RaceFinding extends Found {
  kind: 'race';
  element: string;
}

export interface SharingFinding extends Found {
  kind: 'false-sharing' | 'contention';
  /** An estimate of the accesses that meet another thread's. */
  count: number;
  view: ViewType;
  /** The threads' bytes alternate, and do not just meet at one border. */
  isInterleaved: boolean;
  /** The worst line: a letter for each byte that a thread reads or writes, and a dot for the rest. */
  line: { byteOffset: number; threads: { thread: number; bytes: string }[] };
}

export interface LockAccess extends SourceAccess {
  /** Such as "Mutex 1", counted within the finding. */
  lock: string;
  /** The lock that the thread held as it asked. Without one, this is where it took that. */
  holding?: string;
}

export interface LockOrderFinding {
  kind: 'lock-order';
  accesses: LockAccess[];
}

export type CheckFinding = RaceFinding | LockOrderFinding | SharingFinding;

export interface CheckOutcome {
  findings: CheckFinding[];
  /** How many more were silenced by a comment. */
  silenced: number;
  /** What was not watched. */
  gaps: string[];
  /** Threads that used memory which another thread could reach. */
  threads: number;
  /** The program's own. */
  exitCode: number;
}

type EntryOf<Type> = Signed<Extract<Entry, { type: Type }>>;

const placeOf = ([top, ...callers]: SourceLine[]): string =>
  `${top?.file}:${top?.line}${top?.file === EVAL ? ` in ${placeOf(callers)}` : ''}`;

/** For a module, it is our own code that starts the threads and makes the memory. */
const theirLines = ({ lines, isAllOurs }: SourceStack): SourceLine[] => (isAllOurs ? [] : lines);

class CheckedProcess {
  readonly #journal: Signed[];
  readonly #sources: Sources;
  readonly #byId = new Map<string, Signed>();
  readonly #stacks = new Map<Signed, SourceStack>();

  constructor(journal: Signed[]) {
    this.#journal = journal;
    this.#sources = new Sources(journal);
    for (const entry of journal)
      if ('id' in entry) this.#byId.set(`${entry.type} ${entry.id}`, entry);
  }

  all<Type extends Entry['type']>(type: Type): EntryOf<Type>[] {
    return this.#journal.filter((entry): entry is EntryOf<Type> => entry.type === type);
  }

  gaps(): string[] {
    return this.all('gap').map(({ text, point }) =>
      point ? `${text} See ${placeOf(this.#stack('point', point).lines)}.` : text,
    );
  }

  /** Each with whether it is silenced. */
  findings(): [CheckFinding, boolean][] {
    const isSilenced = ({ point }: { point: number }): boolean =>
      this.#stack('point', point).isSilenced;
    const races = this.all('race').map(
      ({ later, earlier, memory, element }): [RaceFinding, boolean] => [
        { kind: 'race', element, ...this.#found([later, earlier], memory) },
        [later, earlier].some(isSilenced),
      ],
    );
    const clashes = findClashes(
      this.all('segment'),
      (point) => placeOf(this.#stack('point', point).lines),
      (memory) => this.#entry('memory', memory).isAligned,
    );
    const sharing = [false, true].flatMap((silenced) =>
      this.#groups(clashes.filter(({ streams }) => streams.some(isSilenced) === silenced)).map(
        (group): [SharingFinding, boolean] => [this.#sharing(group), silenced],
      ),
    );
    const orders = findLockCycles(this.all('nesting')).map((cycle): [LockOrderFinding, boolean] => [
      this.#lockOrder(cycle),
      cycle.some(({ from, wanted }) => [from, wanted].some(isSilenced)),
    ]);
    return [...races, ...orders, ...sharing];
  }

  #entry<Type extends 'point' | 'memory' | 'worker'>(type: Type, id: number): EntryOf<Type> {
    return this.#byId.get(`${type} ${id}`) as EntryOf<Type>;
  }

  #stack(type: 'point' | 'memory' | 'worker', id: number): SourceStack {
    const entry = this.#entry(type, id);
    if (!entry) return { lines: [], isSilenced: false, isAllOurs: false };
    if (!this.#stacks.has(entry)) this.#stacks.set(entry, this.#sources.stackOf(entry));
    return this.#stacks.get(entry)!;
  }

  #access({ point, kind }: Access): SourceAccess {
    const { thread } = this.#entry('point', point);
    return {
      thread,
      access: kind & WRITE ? 'write' : 'read',
      atomic: (kind & ATOMIC) !== 0,
      stack: this.#stack('point', point).lines,
      started: theirLines(this.#stack('worker', thread)),
    };
  }

  #lockOrder(cycle: LockStep[]): LockOrderFinding {
    const nameOf = (use: LockUse): string =>
      `${use.kind} ${1 + cycle.findIndex(({ from }) => lockId(from) === lockId(use))}`;
    const accessOf = (use: LockUse): LockAccess => ({
      ...this.#access({ point: use.point, kind: use.isToRead ? ATOMIC : ATOMIC | WRITE }),
      lock: nameOf(use),
    });
    const accesses = cycle.flatMap(({ from, wanted }) => [
      ...(from.point === 0 ? [] : [accessOf(from)]),
      { ...accessOf(wanted), holding: nameOf(from) },
    ]);
    return { kind: 'lock-order', accesses };
  }

  #found(accesses: Access[], memory: number): Found {
    return {
      accesses: accesses.map((access) => this.#access(access)),
      memory: {
        bytes: this.#entry('memory', memory).bytes,
        made: theirLines(this.#stack('memory', memory)),
      },
    };
  }

  /** Clashes of one kind and memory that have a line of code in common are one finding. */
  #groups(clashes: Clash[]): Clash[][] {
    let groups: { keys: Set<string>; clashes: Clash[] }[] = [];
    for (const clash of clashes) {
      const keys = clash.streams.map(
        ({ memory, point }) =>
          `${clash.isSameBytes} ${memory} ${placeOf(this.#stack('point', point).lines)}`,
      );
      const joined = groups.filter((group) => keys.some((key) => group.keys.has(key)));
      groups = groups.filter((group) => !joined.includes(group));
      groups.push({
        keys: new Set([...keys, ...joined.flatMap((group) => [...group.keys])]),
        clashes: [clash, ...joined.flatMap((group) => group.clashes)],
      });
    }
    return groups.map((group) => group.clashes.sort((a, b) => b.accesses - a.accesses));
  }

  /** The worst clash comes first. */
  #sharing(clashes: Clash[]): SharingFinding {
    const worst = clashes[0]!;
    const counts = new Map<Stream, number>();
    for (const { streams, accesses } of clashes) {
      for (const stream of streams) if (!counts.has(stream)) counts.set(stream, accesses);
    }
    const streams = [...counts.keys()].sort((a, b) => a.thread - b.thread || a.point - b.point);
    const [low, high] = ascending(worst.offsets) as [number, number];
    const start = low - (low % LINE_BYTES);
    const byteOffset = high < start + LINE_BYTES ? start : low;
    const threads = [...new Set(streams.map(({ thread }) => thread))].map((thread) => ({
      thread,
      bytes: drawn(
        streams.filter((stream) => stream.thread === thread),
        byteOffset,
      ),
    }));
    return {
      kind: worst.isSameBytes ? 'contention' : 'false-sharing',
      ...this.#found(streams, worst.streams[0].memory),
      count: Math.round(sum([...counts.values()])),
      isInterleaved: worst.streams.every(
        (one, index) => startOf(one) < endOf(worst.streams[1 - index]!),
      ),
      view: this.#entry('point', worst.streams[0].point).view!,
      line: { byteOffset, threads: threads.filter(({ bytes }) => /\w/.test(bytes)) },
    };
  }
}

const startOf = ({ byOffset }: Stream): number =>
  [...byOffset.keys()].reduce((a, b) => Math.min(a, b));
const endOf = ({ byOffset }: Stream): number =>
  [...byOffset.keys()].reduce((a, b) => Math.max(a, b));

function drawn(streams: Stream[], from: number): string {
  const letters = new Array<string>(LINE_BYTES).fill('.');
  for (const { byOffset, bytes } of streams) {
    for (const [offset, tallies] of byOffset) {
      const letter = tallies.some(({ isWrite }) => isWrite) ? 'W' : 'r';
      for (let at = offset - from; at < offset - from + bytes; at++) {
        if (letters[at] && letters[at] !== 'W') letters[at] = letter;
      }
    }
  }
  return letters.join('');
}

const keyOf = ({ kind, accesses }: CheckFinding): string =>
  [kind, ...[...new Set(accesses.map(({ stack }) => placeOf(stack)))].sort()].join('\n');

/** Races come first, then lock orders, then the worst sharing. */
const sizeOf = (finding: CheckFinding): number =>
  'count' in finding ? finding.count : Number.MAX_SAFE_INTEGER - Number(finding.kind !== 'race');

export function checkOutcomeOf(journals: Signed[][], exitCode: number): CheckOutcome {
  const processes = journals.map((journal) => new CheckedProcess(journal));
  const all = processes.flatMap((one) => one.findings()).sort(([a], [b]) => sizeOf(b) - sizeOf(a));
  const [told, silenced] = [new Map<string, CheckFinding>(), new Set<string>()];
  for (const [finding, isSilenced] of all) {
    if (isSilenced) silenced.add(keyOf(finding));
    else if (!told.has(keyOf(finding))) told.set(keyOf(finding), finding);
  }
  const gaps = processes.flatMap((one) => one.gaps());
  return {
    findings: [...told.values()],
    exitCode,
    silenced: silenced.size,
    gaps: journals.length > 0 ? [...new Set(gaps)] : ['The command started no Node process.'],
    threads: sum(processes.map((one) => one.all('used').length)),
  };
}
