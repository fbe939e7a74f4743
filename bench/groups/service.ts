import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { interleave, showTargets, targetRow, type Bench } from '../harness.js';
import { startBare, startOurs, type Running } from '../processes.js';
import { sendTinyJobs } from '../tiny-jobs.js';

const CONNECTIONS = 64;
const WARM_UP_JOBS = 10_000;
const JOBS_IN_A_SAMPLE = 3000;
/** Lets the last contender's log and exports finish. */
const SETTLE_MS = 300;

export async function service({ rounds }: Bench): Promise<void> {
  const collector = createServer((request, response) =>
    request.resume().on('end', () => response.end()),
  );
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${(collector.address() as AddressInfo).port}`;
  const stacks: Record<string, Running> = {
    'bare Express + BullMQ': await startBare(),
    'telemetry off': await startOurs(),
    'telemetry on': await startOurs({ OTEL_EXPORTER_OTLP_ENDPOINT: endpoint }),
  };
  try {
    for (const { url } of Object.values(stacks)) await sendTinyJobs(url, CONNECTIONS, WARM_UP_JOBS);
    const contenders = Object.entries(stacks).map(([name, { url }]) => {
      const sample = (): Promise<number> =>
        delay(SETTLE_MS).then(() => sendTinyJobs(url, CONNECTIONS, JOBS_IN_A_SAMPLE));
      return [name, sample] as const;
    });
    const rates = await interleave(rounds, Object.fromEntries(contenders));
    showTargets(`Tiny awaited jobs a second, ${CONNECTIONS} connections`, [
      targetRow(rates, 'telemetry off', 'bare Express + BullMQ', 0.8),
      targetRow(rates, 'telemetry on', 'telemetry off', 0.8),
    ]);
  } finally {
    await Promise.all(Object.values(stacks).map((stack) => stack.stop()));
    collector.close();
  }
}
