// Measures functions.ts with tinybench or mitata, and prints each one's mean time for a call.
import { do_not_optimize as keep, measure } from 'mitata';
import { Bench as Tinybench } from 'tinybench';
import { variants } from './functions.js';

/** `margin` is the error that the tool states, if it does. */
export interface CallTime {
  ns: number;
  margin: number;
}

const [tool, given] = process.argv.slice(2);
const ms = given ? Number(given) : undefined;

async function withTinybench(): Promise<CallTime[]> {
  const bench = new Tinybench({ throws: true, ...(ms && { time: ms, warmupTime: ms / 4 }) });
  for (const [name, call] of Object.entries(variants)) bench.add(name, call);
  return (await bench.run()).map(({ result }) => {
    if (result.state !== 'completed') throw new Error(`tinybench ended as ${result.state}`);
    return { ns: result.latency.mean * 1e6, margin: result.latency.moe * 1e6 };
  });
}

async function withMitata(): Promise<CallTime[]> {
  const times: CallTime[] = [];
  for (const [name, call] of Object.entries(variants)) {
    const step = name.startsWith('async') ? call : (): void => keep(call());
    const { avg } = await measure(step, ms ? { min_cpu_time: ms * 1e6 } : {});
    times.push({ ns: avg, margin: 0 });
  }
  return times;
}

console.log(JSON.stringify(await (tool === 'tinybench' ? withTinybench() : withMitata())));
