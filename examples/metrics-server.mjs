// An Express server whose Piscina threads keep their own metrics. It needs express and piscina.
//   node examples/metrics-server.mjs
//   curl 127.0.0.1:3100/primes/5000000 & curl 127.0.0.1:3100/metrics
// The scrape shows the count rising while the thread is still busy.
import { isMainThread } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { Registry } from 'counterlab/metrics';

const MOST = 100_000_000;

const registry = isMainThread ? new Registry() : Registry.from(Piscina.workerData);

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
  return primes;
}

if (isMainThread) {
  const { default: express } = await import('express');
  const pool = new Piscina({ filename: import.meta.url, workerData: registry.handle });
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

  app.get('/metrics', (_, response) =>
    response.type(registry.contentType).send(registry.metrics()),
  );

  const server = app.listen(process.env.PORT ?? 3100, '127.0.0.1', (error) => {
    if (error) throw error;
    console.log(`http://127.0.0.1:${server.address().port}/metrics`);
  });
}
