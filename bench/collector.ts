import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import type { Running } from './processes.js';

/** A job has one span of each name, from its API and from its worker. */
const SPAN_NAMES = ['enqueue', 'wait for cores'];

/** Counts spans, since a stack that dropped some would seem quicker than it is. */
export async function startCollector(): Promise<Running & { spans: number[] }> {
  const spans = SPAN_NAMES.map(() => 0);
  const server = createServer((request, response) => {
    void buffer(request).then((body) => {
      for (const [which, name] of SPAN_NAMES.entries())
        for (let at = -1; (at = body.indexOf(name, at + 1)) >= 0;) spans[which]!++;
      response.end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, spans, stop: () => Promise.resolve(void server.close()) };
}
