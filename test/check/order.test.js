// Each program races on the lines that end in `// !`, and on no others.
import { beforeAll, expect, test } from 'vitest';
import { checkedTogether, named } from '../support/check.js';

const WRITE_THEN_POST = 'a[0] = 1; data.port.postMessage(0);';
const overPort = (receive) => ({
  main: `const { port1: port, port2 } = new MessageChannel();
    const w = start({ port: port2 }, { transferList: [port2] }), end = ended(w);
    ${receive}; a[0]++; port.close(); await end;`,
  worker: WRITE_THEN_POST,
});

/** The worker writes `b[0]` while the main thread reads `view[0]`. */
const reaching = (main, worker) => ({
  main: `${main}
    view[0]; // !
    await ended(w);`,
  worker: `${worker}
    b[0] = 1; // !`,
});
const WASM = 'const memory = new WebAssembly.Memory({ initial: 1, maximum: 4, shared: true });';

/** The worker runs first, and the main thread after it. */
const inTurn = (worker, main, before = '') => ({
  main: `${before}; const w = start(typeof more === 'undefined' ? {} : more); reached(1);\n${main}\nawait ended(w);`,
  worker: `${worker}\nstep(1);`,
});

const through = (make, publish, learn) =>
  inTurn(
    `const it = sync[data.it.kind].from(data.it); a[0] = 1; ${publish};`,
    `${learn}; a[0]++;`,
    `const it = ${make}, more = { it: it.handle }`,
  );

const PROGRAMS = {
  'two writes': { main: 'await team(2);', worker: 'a[0]++; // !' },
  'two reads': { main: 'a[0] = 1; await team(2);', worker: 'a[0];' },
  'a byte each, used from several lines': {
    main: 'await team(4);',
    worker:
      'const b = new Uint8Array(a.buffer); b[t] = 1; b[t]; Atomics.load(b, t); b[t] = 2; reached(t); step(t + 1); reached(4); b[t]++;',
  },
  'neighbouring bytes': { main: 'await team(2);', worker: 'new Uint8Array(a.buffer)[t] = 1;' },
  'one byte of a wider element': inTurn(
    'new Uint8Array(a.buffer, 5)[2] = 1; // !',
    'a[0]; a[2];\na[1]; // !',
  ),
  'an index past the view': inTurn(
    'const b = a.subarray(1, 2); b[1] = b[-1] = b[0.5] = 1;',
    'a[0]; a[1]; a[2];',
  ),
  'an index that is a string': inTurn(
    'for (const i in a.subarray(0, 1)) a[i] = 1; // !',
    'a[0]; // !',
  ),
  'every line of the earlier thread': inTurn('a[0] = 1; // !\na[0] = 2; // !', 'a[0]; // !'),
  'each form of assignment': inTurn(
    `[a[0], a[1] = 1] = [1]; // !
     ({ x: a[2] } = { x: 1 }); // !
     for (a[3] of [1]); // !
     a[4] ||= 1; // !
     (a[5]) += Math.abs(1); // !
     a[6] &&= 1;`,
    'const o = { a }; for (let i = 0; i < 7; i++) o?.a[i].toFixed(); // !',
  ),
  'a store comes after its right side': inTurn(
    'a[0] = 1; Atomics.store(a, 9, 1);',
    'a[0] = Atomics.load(a, 9);',
  ),
  'a compound read comes before its right side': inTurn(
    'a[0] = 1; Atomics.store(a, 9, 1); // !',
    'a[0] += Atomics.load(a, 9); // !',
  ),
  'a dozen readers, of which one was not waited for': {
    main: `const late = start({ t: 1 }); reached(1);
      for (let i = 0; i < 11; i++) await ended(start());
      a[0] = 1; // !
      step(2); await ended(late);`,
    worker: 'if (t) step(a[0] + 1), reached(2); // !\nelse a[0];',
  },

  'a write after the start': {
    main: 'const w = start();\na[0] = 1; // !\nawait ended(w);',
    worker: 'a[0]; // !',
  },
  'a read after terminate': {
    main: 'const w = start(); reached(1); await w.terminate(); a[0];',
    worker: 'for (;;) step(++a[0]);',
  },
  'a read after an error': {
    main: `const w = start(); await once(w, 'error'); a[0];`,
    worker: 'a[0] = 1; throw new Error();',
  },
  "a worker's worker ends with it": {
    main: 'const w = start(); reached(1); await w.terminate(); a[0];',
    worker: 'if (t) for (;;) step(++a[0]); else start({ t: 1 });',
  },
  'a worker that ended and sent a message, with nobody listening': {
    main: `new sync.Mutex(); const w = start();
      // Node empties its own list of a worker's resources when that has ended.
      while (Object.keys(w.resourceLimits).length > 0) await new Promise((r) => setTimeout(r, 5));
      a[0]; // !
      await w.terminate(); a[0];`,
    worker: 'a[0] = 1; // !\nparentPort.postMessage(0);',
  },
  'a read as the process exits': {
    main: `start(); process.on('exit', () => a[0]);`,
    worker: 'a[0] = 1;',
  },
  'output orders nothing': {
    main: `const w = start({}, { stdout: true }); await once(w.stdout, 'data');
      a[0]; // !
      await w.terminate();`,
    worker: 'a[0] = 1; // !\nconsole.log(); setInterval(() => {}, 1000);',
  },

  'a message to a worker': {
    main: 'const w = start(); a[0] = 1; w.postMessage(0); await ended(w);',
    worker: `await once(parentPort, 'message'); a[0]++;`,
  },
  'a message orders only what came before it': {
    main: `const { port1, port2 } = new MessageChannel();
      const w = start({ port: port2 }, { transferList: [port2] }); reached(1);
      receiveMessageOnPort(port1); a[0];
      a[1]; // !
      receiveMessageOnPort(port1); a[2]; await ended(w);`,
    worker: `${WRITE_THEN_POST}\na[1] = 1; // !\na[2] = 1; data.port.postMessage(0); step(1);`,
  },
  'a message to `on`': overPort(`await once(port, 'message')`),
  'a message to `onmessage`': overPort(
    'if ((await new Promise((r) => (port.onmessage = r))).data !== 0) throw 0',
  ),
  'a port that came in a message': {
    main: `const w = start(), end = ended(w), [port] = await once(w, 'message'); a[0] = 1; port.postMessage(0); await end;`,
    worker: `const { port1, port2 } = new globalThis.MessageChannel();
      parentPort.postMessage(port2, { transfer: [port2] }); await once(port1, 'message'); a[0]++;`,
  },
  "a port's close event": {
    ...overPort(`await once(port.on('message', () => {}), 'close')`),
    worker: 'a[0] = 1; data.port.close();',
  },
  'a stream that was transferred': {
    main: `const { readable, writable } = new TransformStream(), end = ended(start({ writable }, { transferList: [writable] }));
      for await (const _ of readable) a[0]++;
      await end;`,
    worker:
      'const writer = data.writable.getWriter(); a[0] = 1; await writer.write(0); await writer.close();',
  },
  'a BroadcastChannel': {
    main: `const c = new BroadcastChannel('c'), end = ended(start());
      if ((await once(c, 'message'))[0].data !== 7) throw 0;
      a[0]++; c.close(); await end;`,
    worker: `const c = new BroadcastChannel('c'); a[0] = 1; c.postMessage(7); c.close();`,
  },

  'memory deep in a message': reaching(
    `const view = ints(), w = start(); w.postMessage(new Map([[1, [new Set([{ v: view.buffer }])]]]));`,
    `const [map] = await once(parentPort, 'message'), b = new Int32Array([...map.get(1)[0]][0].v);`,
  ),
  'memory that a worker made': reaching(
    `const w = start(), [view] = await once(w, 'message');`,
    'const b = ints(); parentPort.postMessage(b);',
  ),
  'memory in environment data': reaching(
    `const view = ints(); threads.setEnvironmentData('v', view); const w = start();`,
    `const b = threads.getEnvironmentData('v');`,
  ),
  'a clone of memory': reaching('const view = structuredClone(a), w = start();', 'const b = a;'),
  'a Wasm memory that has grown': reaching(
    `${WASM} const w = start({ memory }); memory.grow(1); step(1); const view = new Int32Array(memory.buffer, 70000);`,
    'reached(1); data.memory.grow(0); const b = new Int32Array(data.memory.buffer, 70000);',
  ),
  'a buffer that has grown': reaching(
    `const s = new SharedArrayBuffer(8, { maxByteLength: 800 }), w = start({ s }); s.grow(800); step(1); const view = new Int32Array(s, 400);`,
    'reached(1); const b = new Int32Array(data.s, 400);',
  ),

  'atomics alone': { main: 'await team(2);', worker: 'Atomics.add(a, 0, 1); Atomics.load(a, 0);' },
  'an atomic write and a plain read': inTurn('Atomics.store(a, 0, 1); // !', 'a[0]; // !'),
  'atomics under other names': inTurn(
    'const { add: plus } = Atomics; plus(a, 0, 1); // !',
    'a[0]; // !',
  ),
  'a flag': inTurn('a[0] = 1; Atomics.store(a, 9, 1);', 'Atomics.load(a, 9); a[0]++;'),
  'another flag': inTurn(
    'a[0] = 1; // !\nAtomics.store(a, 9, 1);',
    'Atomics.load(a, 10);\na[0]++; // !',
  ),
  'another flag in the same word': inTurn(
    'a[0] = 1; // !\nAtomics.store(new Uint8Array(a.buffer), 40, 1);',
    'Atomics.load(new Uint8Array(a.buffer), 41);\na[0]++; // !',
  ),
  'a write after the flag': inTurn(
    'Atomics.store(a, 9, 1);\na[0] = 1; // !',
    'Atomics.load(a, 9);\na[0]; // !',
  ),
  'a store learns nothing': inTurn(
    'a[0] = 1; // !\nAtomics.store(a, 9, 1);',
    'Atomics.store(a, 9, 2);\na[0]; // !',
  ),
  'an add whose result is dropped learns nothing': inTurn(
    'a[0] = 1; // !\nAtomics.add(a, 9, 1);',
    'Atomics.add(a, 9, 1);\na[0]; // !\nif (Atomics.add(a, 9, 1)) a[0]++;',
  ),
  'a failed swap publishes nothing': inTurn(
    'a[0] = 1; // !\nAtomics.compareExchange(a, 9, 5, 6);',
    'Atomics.load(a, 9);\na[0]; // !',
  ),
  'a lock of its own': {
    main: 'await team(3); if (a[64] !== 3000) throw 0;',
    worker: `for (let i = 0; i < 1000; i++) {
      while (Atomics.compareExchange(a, 0, 0, 1)) Atomics.wait(a, 0, 1, 1);
      a[64]++; Atomics.store(a, 0, 0); }`,
  },
  'a notify that wakes': {
    main: 'const w = start(), { value } = Atomics.waitAsync(a, 9, 0); step(1); const end = ended(w); await value; a[0]; await end;',
    worker:
      'reached(1); a[0] = 1; Atomics.notify(a, 9); await new Promise((r) => setTimeout(r, 50));',
  },
  'a notify that wakes nobody': inTurn(
    'a[0] = 1; // !\nAtomics.notify(a, 9);',
    'Atomics.wait(a, 9, 0, 0);\na[0]; // !',
  ),

  Mutex: through('new sync.Mutex()', 'it.lock(); it.unlock()', 'await it.lockAsync()'),
  SpinLock: through('new sync.SpinLock()', 'it.lock(); it.unlock()', 'it.lock()'),
  'RWLock, writer to reader': through(
    'new sync.RWLock()',
    'it.writeLock(); it.writeUnlock()',
    'it.readLock()',
  ),
  'RWLock, reader to writer': through(
    'new sync.RWLock()',
    'it.readLock(); it.readUnlock()',
    'it.writeLock()',
  ),
  WaitGroup: through('new sync.WaitGroup()', 'it.add(); it.done()', 'it.wait()'),
  Barrier: through('new sync.Barrier(1)', 'it.wait()', 'it.wait()'),
  Channel: through('new sync.Channel(4)', 'it.send(1)', 'it.receive()'),
  Baton: through('new sync.Baton()', 'it.pass(1)', 'it.otherEnd.take()'),
  Counter: through('new sync.Counter()', 'it.increment()', 'it.load()'),
  StripedCounter: through('new sync.StripedCounter()', 'it.add(1)', 'it.load()'),
  'two locks': {
    main: 'await team(2, { locks: [new sync.Mutex().handle, new sync.Mutex().handle] });',
    worker: 'sync.Mutex.from(data.locks[t]).withLock(() => a[0]++); // !',
  },
  'a write under a read lock': {
    main: 'await team(2, { lock: new sync.RWLock().handle });',
    worker:
      'const lock = sync.RWLock.from(data.lock); reached(t); lock.readLock();\na[0]++; // !\nlock.readUnlock(); step(1);',
  },
  "the library's own plain accesses": {
    main: `const { Registry } = await import('counterlab/metrics'), metrics = new Registry();
      const all = [new sync.Mutex(), new sync.RWLock(), new sync.ThreadCounter(), new sync.Channel(8)];
      await team(3, { all: all.map((one) => one.handle), metrics: metrics.handle });`,
    worker: `const [mutex, rw, counter, channel] = data.all.map((h) => sync[h.kind].from(h));
      const metrics = (await import('counterlab/metrics')).Registry.from(data.metrics);
      const hits = metrics.counter({ name: 'hits_total', help: 'h', labelNames: ['n'] });
      for (let i = 0; i < 500; i++) {
        counter.add(); counter.load(); hits.inc({ n: i % 5 }); channel.send(i); channel.receive();
        mutex.withLock(() => a[0]++);
        if (t) { rw.readLock(); a[64]; rw.readUnlock(); } else { rw.writeLock(); a[64]++; rw.writeUnlock(); }
      }`,
  },
  "the program's array in a library call": inTurn(
    'new sync.Channel(4).sendMany(new Float64Array(a.buffer, 0, 2)); // !',
    'a[3] = 1; // !',
  ),
};

let report;
beforeAll(async () => (report = await checkedTogether(PROGRAMS)));

test.each(Object.keys(PROGRAMS))('%s', (name) => {
  const { findings, marks } = report.of(name);
  expect(named(findings, 'race')).toEqual(marks);
});

test('nothing was left unwatched, and nothing was found in our own code', () => {
  expect(report.gaps).toEqual([]);
  expect(named(report.findings, 'race').filter((place) => !/^\d+\.mjs/.test(place))).toEqual([]);
});
