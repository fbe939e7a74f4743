// A busy process: `steady`, or in `bursts` of 5 to 200 ms with pauses as long.
import { seededRandom } from '../../lib/stats/random.js';

const [load, seed] = process.argv.slice(2);
const random = seededRandom(Number(seed));
const someMs = (): number => 5 + 195 * random();
const pause = new Int32Array(new SharedArrayBuffer(4));
const parent = process.ppid;

console.log('busy');
while (process.ppid === parent) {
  for (const end = Date.now() + someMs(); Date.now() < end;);
  if (load === 'bursts') Atomics.wait(pause, 0, 0, someMs());
}
