// A stand-in for the API whose behaviour is known, for testing the load generator.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { runScenario } from '../../dist/loadtest/run-scenario.js';
import { parseScenario } from '../../dist/lib/spec/load/scenario.js';
import { atEnd } from './owner.js';

export const SPEC = { kind: 'sum', limit: 101 };

export const jobWith = (total, more) =>
  JSON.stringify({
    id: 'j',
    state: 'completed',
    result: { kind: 'run', total, expected: total, exact: true, threads: [], warnings: [] },
    ...more,
  });

export const GOOD = jobWith('5050');

export const after = (ms) => (response) => setTimeout(() => response.end(GOOD), ms);

/** `handle` gets the response, the request's number and the request. It lasts for one test. */
export async function startMock(handle) {
  const arrivals = [];
  const server = createServer((request, response) =>
    handle(response, arrivals.push(performance.now()) - 1, request),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, arrivals, server };
}

export const scenarioWith = (fields) =>
  parseScenario({ jobs: [{ spec: SPEC }], ...fields }, 'mock');

export const serviceAt = (url) => ({ url, headers: {}, testId: 'test' });

export const loadOn = (url, fields, signal = new AbortController().signal) =>
  runScenario(scenarioWith(fields), serviceAt(url), { signal });

/** For a scenario of `requests`. */
export const requestsOn = (fields, signal = new AbortController().signal) =>
  runScenario(parseScenario(fields, 'mock'), undefined, { signal });
