// A cluster of Express servers, each with Piscina threads that keep their own metrics.
// It needs express, piscina and prom-client.
//   node examples/metrics-server.mjs
//   curl 127.0.0.1:3100/primes/5000000 & curl 127.0.0.1:3100/metrics
// One scrape covers every process, and shows the count rising while a thread is still busy.
import cluster from 'node:cluster';
import { EventEmitter, once } from 'node:events';
import { isMainThread } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { Registry } from 'counterlab/metrics';
import { MessageQueue } from 'counterlab/sync';

const PROCESSES = 2;
const MOST = 100_000_000;

// Each process has one of each, which its threads share.
const registry = isMainThread ? new Registry() : Registry.from(Piscina.workerData.registry);
const log = isMainThread ? new MessageQueue(65_536) : MessageQueue.from(Piscina.workerData.log);

// Every thread runs these lines, and all get the same metrics.
const tested = registry.counter({
  name: 'numbers_tested_total',
  help: 'Numbers tested for being prime',
  labelNames: ['verdict'],
});
const searches = registry.gauge({ name: 'searches_running', help: 'Searches on a thread now' });
const requests = registry.histogram({
  name: 'http_request_duration_seconds',
  help: 'Time to answer a request',
  labelNames: ['route', 'status'],
});

function isPrime(number) {
  for (let divisor = 2; divisor * divisor <= number; divisor++) {
    if (number % divisor === 0) return false;
  }
  return true;
}

export default function countPrimes(below) {
  const [prime, composite] = [tested.labels('prime'), tested.labels('composite')];
  let primes = 0;
  searches.inc();
  for (let number = 2; number < below; number++) {
    const verdict = isPrime(number) ? prime : composite;
    if (verdict === prime) primes++;
    verdict.inc();
  }
  searches.dec();
  log.send({ below, primes });
  return primes;
}

/** Only the primary can add up the processes' metrics, so it does that for whichever asks. */
async function lead(aggregator) {
  cluster.on('message', async (worker, { scrape }) => {
    if (!scrape) return;
    const text = await aggregator.clusterMetrics().catch((error) => console.error(error));
    worker.send({ scrape, text }, () => {});
  });
  // A process that is gone has taken its counts with it, so this example stops.
  cluster.on('exit', () => process.exit(1));
  const workers = Array.from({ length: PROCESSES }, () => cluster.fork());
  const [[{ port }]] = await Promise.all(workers.map((worker) => once(worker, 'listening')));
  console.log(`http://127.0.0.1:${port}/metrics`);
}

const answers = new EventEmitter();
let scrapes = 0;

async function scrapeCluster() {
  process.send({ scrape: ++scrapes });
  const [text] = await once(answers, `${scrapes}`);
  return text;
}

async function serve({ collectDefaultMetrics, register }) {
  collectDefaultMetrics();
  registry.registerWith(register);
  process.on('message', ({ scrape, text }) => answers.emit(`${scrape}`, text));

  const { default: express } = await import('express');
  const workerData = { registry: registry.handle, log: log.handle };
  const pool = new Piscina({ filename: import.meta.url, workerData });
  const app = express();

  app.use((request, response, next) => {
    const stop = requests.startTimer();
    // The route's pattern, and not the path: each distinct value would be a series.
    response.on('finish', () =>
      stop({ route: request.route?.path ?? 'none', status: response.statusCode }),
    );
    next();
  });

  app.get('/primes/:below', async (request, response) => {
    const below = Number(request.params.below);
    if (below >= 0 && below <= MOST) response.json({ primes: await pool.run(below) });
    else response.status(400).json({ error: `give a number from 0 to ${MOST}` });
  });

  app.get('/metrics', async (_, response) => {
    const text = await scrapeCluster();
    if (text) response.type(register.contentType).send(text);
    else response.sendStatus(503);
  });

  app.listen(process.env.PORT ?? 3100, '127.0.0.1', (error) => {
    if (error) throw error;
  });

  for await (const { below, primes } of log) {
    console.log(`process ${process.pid} found ${primes} primes below ${below}`);
  }
}

if (isMainThread) {
  const prom = await import('prom-client');
  // Every process needs one: in the others, it answers the primary.
  const aggregator = new prom.AggregatorRegistry();
  await (cluster.isPrimary ? lead(aggregator) : serve(prom));
}
