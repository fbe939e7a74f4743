// What each set of JavaScript's own globals needs: the thread's, and that of each `vm` context.
import { isSharedArrayBuffer } from 'node:util/types';
import vm from 'node:vm';
import { isMainThread } from 'node:worker_threads';
import type { HeldLock } from '../../sync/threads/this-thread.js';
import { MARKER, type ViewRole } from '../../sync/unchecked.js';
import { tellGap, tellSharingGaps } from '../journal.js';
import { me } from '../observe/clock.js';
import { memories, noteMade, roles } from '../observe/memory.js';
import { runtime } from '../observe/runtime.js';
import { sampler } from '../observe/samples.js';
import { RUNTIME, unmarked } from '../rewrite/marks.js';
import { wrapAtomics } from './atomics.js';
import { wrapLock } from './locks.js';
import { wrapViewMethods } from './methods.js';
import { natives, wrapFunction, wrapConstructor } from './wrap.js';

// Taken before they are wrapped.
const { Script } = vm;
const runInContext = Reflect.get(Script.prototype, 'runInContext');

const WASM_PAGE = 65_536;

/** Realms whose methods are wrapped once there is shared memory. */
let waiting: WeakRef<typeof globalThis>[] | undefined = [];

/** For when this thread first sends or gets shared memory. */
export function startWatching(): void {
  if (!waiting) return;
  const realms = waiting.flatMap((realm) => realm.deref() ?? []);
  waiting = undefined;
  runtime.isWatching = true;
  tellSharingGaps();
  realms.forEach(wrapViewMethods);
  me.onWait = () => sampler.endSegment();
  process.on('exit', me.onWait);
}

function wrapWasm(wasm: typeof WebAssembly): void {
  const { prototype } = wasm.Memory;
  const { get } = Object.getOwnPropertyDescriptor(prototype, 'buffer') as { get: () => object };
  const isShared = (value: unknown): boolean =>
    value instanceof wasm.Memory && isSharedArrayBuffer(value.buffer);
  Object.defineProperty(prototype, 'buffer', {
    get(this: object) {
      const buffer = get.call(this);
      // Each growth makes a new buffer. A module may also have made the memory itself.
      if (!(buffer instanceof ArrayBuffer) && isSharedArrayBuffer(buffer)) {
        memories.set(buffer, memories.get(this) ?? noteMade(this, Infinity));
      }
      return buffer;
    },
  });
  wrapConstructor(wasm, 'Memory', (args, make) => {
    const memory = make(args);
    const { shared, maximum } = args[0] as WebAssembly.MemoryDescriptor;
    if (shared) noteMade(memory, Number(maximum) * WASM_PAGE);
    return memory;
  });
  const inspect = ([module, imports]: unknown[], { exports }: WebAssembly.Instance): void => {
    const parts = [exports, ...Object.values((imports ?? {}) as WebAssembly.Imports)];
    const values = parts.flatMap((part) =>
      Object.values(Object.getOwnPropertyDescriptors(part ?? {})),
    );
    if (roles.has(module as object) || !values.some(({ value }) => isShared(value))) return;
    tellGap('Memory is shared with WebAssembly, whose accesses and atomics cannot be seen.');
  };
  wrapConstructor<WebAssembly.Instance>(wasm, 'Instance', (args, make) => {
    const instance = make(args);
    inspect(args, instance);
    return instance;
  });
  for (const name of ['instantiate', 'instantiateStreaming']) {
    wrapFunction(wasm, name, (native) => async (...args: unknown[]) => {
      const made = (await native(...args)) as WebAssembly.Instance & {
        instance?: WebAssembly.Instance;
      };
      inspect(args, made.instance ?? made);
      return made;
    });
  }
}

/** Without a context, for this thread's own. */
export function wrapRealm(context?: vm.Context): void {
  const run = (code: string): unknown =>
    context ? runInContext.call(new Script(code), context) : new Script(code).runInThisContext();
  const realm = run('globalThis') as typeof globalThis;
  // Unlike a context's global object, this is never frozen or a proxy.
  const functions = run('(() => {}).__proto__') as object;
  // A constant, which V8 compiles in, and which no list of globals shows.
  Reflect.set(functions, RUNTIME, runtime);
  run(`const ${RUNTIME} = (() => {}).${RUNTIME};`);
  Reflect.deleteProperty(functions, RUNTIME);
  Reflect.defineProperty(realm, MARKER, {
    value: (object: object, role: ViewRole | 'ordered') =>
      role === 'ordered' ? wrapLock(object as HeldLock) : roles.set(object, role),
  });
  wrapConstructor<SharedArrayBuffer>(realm, 'SharedArrayBuffer', (args, make) => {
    const buffer = make(args);
    noteMade(buffer, buffer.maxByteLength);
    return buffer;
  });
  wrapAtomics(realm.Atomics);
  if (realm.WebAssembly && !natives.has(realm.WebAssembly.Memory)) wrapWasm(realm.WebAssembly);
  // A function's text is often sent to run elsewhere.
  wrapFunction(
    functions,
    'toString',
    (native) =>
      function (this: object) {
        return unmarked(Reflect.apply(native, natives.get(this) ?? this, []) as string);
      },
  );
  // A worker may be handed memory by a way that is not followed, and must notice.
  runtime.isWatching ||= !isMainThread;
  if (waiting) waiting.push(new WeakRef(realm));
  else wrapViewMethods(realm);
}
