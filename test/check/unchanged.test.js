// A checked program must do just what it did.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { unmarked } from '../../dist/lib/check/rewrite/marks.js';
import { rewrite } from '../../dist/lib/check/rewrite/rewrite.js';
import { checked, project } from '../support/check.js';
import { ROOT } from '../support/cli.js';

/** With shared memory about, so that everything is wrapped and watching. */
const SHARING = `const threads = require('node:worker_threads');
const a = new Int32Array(new SharedArrayBuffer(16));
new threads.Worker('', { eval: true, workerData: a });`;

async function bothOutputs(program, packages) {
  const cwd = project({ 'main.cjs': `${SHARING}\n${program}` }, packages);
  const plain = execFileSync(process.execPath, ['main.cjs'], { cwd, encoding: 'utf8' });
  const { stdout, gaps } = await checked(cwd, ['main.cjs']);
  return { plain: plain.split('\n'), lines: stdout.split('\n'), gaps };
}

const SNIPPETS = [
  'log(o)[log("k")] = log(1); return o.k',
  'o[log(0), log(1)] += log(2); return o[1]',
  'o[{ toString: () => log("key") }] ??= log(3); return o.key',
  'let p = o; p[(p = [9], 0)] = 4; return [p, o[0]]',
  'return [none?.x[log(0)], none?.x[0].y[log(1)], o?.list[0], none?.[log(2)], o.f?.()[0]]',
  'return o?.missing[log(0)]',
  'return (none?.x)[0]',
  'return none[log(0)]',
  'o[0]()',
  'o.list[0].x.y()',
  'for (const x of o[5]);',
  'return [o["f"]()[0], (o[`f`])()[0], new o.classes[0]().x, delete o[0], typeof o[0]]',
  'o[0] = log\n[1].length; return o[0]',
  'o[0] = () => {}\n[1].map(log); return typeof o[0]',
  'let n = 1; o[0] = n++\n(log)(n); return o[0]',
  'return[7][0]/o.list[0]/[2][0]',
  'function* g() { o[yield 1] = yield 2 }; const i = g(); i.next(); i.next("y"); i.next(5); return o.y',
  'class A { static #p = [3]; static x = this.#p[0]; y = [4][0] }; return [A.x, new A().y]',
  'return { __proto__: [5], f() { return super[0] } }.f()',
  '[o[1], ...o[2]] = "abc"; ({ x: o[3] = 6, ...o[4] } = { y: 1 }); return [o[1], o[2], o[3], o[4]]',
  'Object.freeze(o)[0] = 1; return (() => { "use strict"; o[0] = 2 })()',
  'with (new Proxy({ list: [8] }, { has: () => true })) return list[0]',
  'const local = [6]; return eval("local[0]") + Function("x", "return x[0]")(local)',
  'return String(function (x) { return x?.y[0] + x.set(a[1] = f(), ...x) })',
  'return [Atomics.add.name, Atomics.add.length, String(Atomics.add), Object.keys(Atomics), Object.keys(globalThis).length]',
  'return [a.buffer.constructor === SharedArrayBuffer, a.buffer.slice(4), new (class extends SharedArrayBuffer {})(1)]',
  'a[0] = -1; return [Atomics.compareExchange(a, 0, 2 ** 32 - 1, 3), Atomics.compareExchange(a, "0", 4, 5), a[0]]',
  'Atomics.load(a, 4)',
  'Atomics.add(a, 0, 1n)',
  'Atomics.load(new Float64Array(a.buffer), 0)',
  'new DataView(a.buffer).getInt32(14)',
  'return [a.values(), [...a.entries()], a.map((x, i) => i), a.reduceRight((x, y) => x + y)]',
  'const { port1, port2 } = new MessageChannel(); port1.postMessage({ get x() { return log(1) }, a }); return threads.receiveMessageOnPort(port2)',
  'new MessageChannel().port1.postMessage(() => o)',
  'const box = { x: [1] }; require("vm").runInNewContext("y = x[0]", box); return [box, require("vm").runInNewContext("x[0]", Object.freeze({ x: [2] }))]',
  'return [structuredClone({ a }), new threads.Worker("", { eval: true }).threadId]',
];

test('awkward syntax and wrapped functions give the same values, errors and order of effects', async () => {
  const { plain, lines, gaps } = await bothOutputs(`
    for (const run of [\n${SNIPPETS.map((code) => `(o, log, none) => { ${code}\n},`).join('\n')}]) {
      const effects = [], o = { 0: 'zero', list: [1], f() { return this.list }, classes: [class { x = 2 }] };
      let outcome;
      try { outcome = run(o, (x) => (effects.push(typeof x === 'object' ? 'object' : x), x)); } catch (error) { outcome = String(error); }
      console.log(require('node:util').inspect([outcome, effects], { depth: 4, breakLength: Infinity, compact: true }));
    }`);
  expect(plain.length).toBeGreaterThan(SNIPPETS.length);
  expect(lines).toEqual(plain);
  expect(gaps).toEqual([]);
});

test('real packages give the same results', async () => {
  const source = JSON.stringify(path.join(ROOT, 'lib/check/rewrite/rewrite.ts'));
  const { plain, lines } = await bothOutputs(
    `const text = require('node:fs').readFileSync(${source}, 'utf8');
    const yaml = require('yaml'), iconv = require('iconv-lite'), { build } = require('hdr-histogram-js');
    const histogram = build();
    for (const line of text.split('\\n')) histogram.recordValue(line.length);
    console.log(histogram.outputPercentileDistribution());
    console.log(yaml.stringify(yaml.parse(require('node:fs').readFileSync(${JSON.stringify(path.join(ROOT, 'docker-compose.yml'))}, 'utf8'))));
    console.log(iconv.decode(iconv.encode('数える ' + text, 'shift_jis'), 'shift_jis'));
    require('prettier').format(text, { parser: 'babel-ts', printWidth: 50 }).then(console.log);`,
    ['yaml', 'iconv-lite', 'hdr-histogram-js', 'prettier'],
  );
  expect(plain.length).toBeGreaterThan(500);
  expect(lines).toEqual(plain);
});

test("Node 20's import assertions can be rewritten", () => {
  expect(rewrite(`import a from './a.json' assert { type: 'json' }; a[0];`, 1)).toMatch(
    /assert.*read/,
  );
});

test('rewriting keeps every line where it was, and can be undone', () => {
  const code = readFileSync(path.join(ROOT, 'node_modules/acorn/dist/acorn.js'), 'utf8');
  const rewritten = rewrite(code, 1);
  expect(rewritten.length).toBeGreaterThan(code.length + 1000);
  expect(rewritten.split('\n').map(unmarked)).toEqual(code.split('\n'));
});
