import { once } from 'node:events';
import { connect } from 'node:net';
import { usableCores } from '../../dist/lib/engine/machine/cores.js';
import { mainFor } from './cli.js';
import { atEnd } from './owner.js';
import { scratchFolder, startProcess } from './processes.js';
import { startRedis } from './redis.js';
import { until } from './until.js';

export const TINY = { kind: 'counter', threads: 1, ops: 1000 };
/** Holds that many cores for that long. It sleeps, and so takes no time from other tests. */
export const holding = (durationMs, threads = 1) => ({
  ...{ kind: 'state', strategy: 'mutex', readers: threads, writers: 1, pauseMs: 100 },
  ...{ threads, durationMs },
});
export const EVERY_CORE = Math.min(64, usableCores().length);
/** These go on until they are cancelled. */
export const ENDLESS = holding(100_000, EVERY_CORE);
export const LONG = holding(100_000, 2);
export const SPINNING = { kind: 'counter', durationMs: 100_000 };

export const TWO_PROCESSES = { WORKER_PROCESSES: '2' };
export const REAL_TIME = { TIMEOUT_SCALE: '1' };

const defaults = { WORKER_PROCESSES: '1' };

/** The services of this file notice faults in half the time, unless they are given `REAL_TIME`. */
export const shortenTimeouts = () => void (defaults.TIMEOUT_SCALE = '0.5');

/** Sends `[spec, headers]` requests in one write, so that they arrive in one turn of the event loop. */
async function postTogether(url, requests) {
  const { hostname, port } = new URL(url);
  const socket = connect(port, hostname).setEncoding('utf8');
  const texts = requests.map(([spec, more], at) => {
    const body = JSON.stringify(spec);
    const connection = at === requests.length - 1 ? 'close' : 'keep-alive';
    const headers = { host: hostname, 'content-length': body.length, connection, ...more };
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    return `POST /v1/jobs HTTP/1.1\r\n${lines.join('')}\r\n${body}`;
  });
  let answers = '';
  socket.on('data', (text) => (answers += text)).write(texts.join(''));
  await once(socket, 'close');
  return answers
    .split('HTTP/1.1 ')
    .slice(1)
    .map((text) => ({ status: parseInt(text), body: JSON.parse(text.split('\r\n\r\n')[1]) }));
}

/** Talks to an API over plain HTTP, as a user's program would. */
export function httpTo(url, headers = {}) {
  const call = async (method, path, body, more = {}) => {
    const response = await fetch(url + path, {
      method,
      headers: { ...headers, ...more },
      body: typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : text,
    };
  };
  const api = {
    url,
    call,
    get: (path) => call('GET', path),
    post: (spec, query = '', more) => call('POST', `/v1/jobs${query}`, spec, more),
    async submit(spec, query) {
      const { status, body } = await api.post(spec, query);
      if (status > 202) throw new Error(`${status}: ${body.detail}`);
      return body;
    },
    postTogether: (requests) => postTogether(url, requests),
    submitTogether: async (specs) =>
      (await api.postTogether(specs.map((spec) => [spec]))).map(({ body }) => body),
    run: (spec) => api.submit(spec, '?wait=50'),
    job: async (id, wait = 0) => (await api.get(`/v1/jobs/${id}?wait=${wait}`)).body,
    cancel: (id) => call('DELETE', `/v1/jobs/${id}`),
    workers: async () => (await api.get('/v1/workers')).body.workers,
    dump: async () => (await api.get('/v1/debug/threads?format=json')).body,
    ready: () =>
      until('the service to be ready', async () => (await api.get('/readyz')).status === 200),
    /** Resolves, once its threads are at work, with the job and the process that has it. */
    async start(spec) {
      const job = await api.submit(spec);
      await until('the job to run', async () => (await api.job(job.id)).state === 'running');
      const thread = await until('its threads', async () =>
        (await api.dump()).threads.find(({ labels }) => labels.job === job.id),
      );
      return { ...job, pid: Number(thread.labels.pid) };
    },
  };
  return api;
}

export const startCommand = (args, env, options) =>
  startProcess(process.execPath, [mainFor(env), ...args], {
    env: { ...defaults, ...env },
    ...options,
  });

export async function serving(handle, token) {
  const found = await until(
    'the URL',
    () => /counterlab is at (\S+)\s/.exec(handle.stdout) ?? !handle.isRunning(),
  );
  if (found === true) throw new Error(`it did not start:\n${handle.stderr}`);
  return Object.assign(handle, httpTo(found[1], token && { authorization: `Bearer ${token}` }));
}

export const startUp = (env = {}, data = scratchFolder(), options = {}) =>
  serving(startCommand(['up', '--port', '0', '--data', data], env, options), env.API_TOKEN);

export const startApi = (redis, env = {}) =>
  serving(startCommand(['api'], { PORT: '0', REDIS_URL: redis.url, ...env }), env.API_TOKEN);

/** The same in this process, which saves starting one. It cannot be killed, and has its file's time-outs. */
export async function startApiHere(redis, env = {}) {
  process.env.TIMEOUT_SCALE = defaults.TIMEOUT_SCALE ?? '1';
  const [{ pino }, { readSettings }, { startServices }, { createApp }, { serverFor }] =
    await Promise.all([
      import('pino'),
      import('../../dist/lib/platform/settings.js'),
      import('../../dist/services/api/services.js'),
      import('../../dist/services/api/http/app.js'),
      import('../../dist/services/api/http/server.js'),
    ]);
  const handle = { stderr: '', logs: () => handle.stderr.split('\n').slice(0, -1).map(JSON.parse) };
  const settings = readSettings({ PORT: '0', REDIS_URL: redis.url, ...env });
  const services = await startServices(
    settings,
    pino({}, { write: (line) => (handle.stderr += line) }),
  );
  const server = serverFor(createApp(services)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  settings.port = server.address().port;
  atEnd(() => {
    services.stop().catch(() => {});
    server.close().closeAllConnections();
  });
  const headers = env.API_TOKEN && { authorization: `Bearer ${env.API_TOKEN}` };
  return Object.assign(handle, httpTo(`http://127.0.0.1:${settings.port}`, headers));
}

/** An API in this process and a worker host, on a Redis of their own. */
export async function startStack(env) {
  const redis = await startRedis();
  return (await Promise.all([startApiHere(redis, env), startWorker(redis, env)]))[0];
}

export async function startWorker(redis, env = {}) {
  const handle = startCommand(['worker'], { REDIS_URL: redis.url, ...env });
  const count = Number({ ...defaults, ...env }.WORKER_PROCESSES);
  await until(
    'the workers',
    () => handle.logs().filter(({ msg }) => msg === 'worker ready').length >= count,
  );
  return handle;
}
