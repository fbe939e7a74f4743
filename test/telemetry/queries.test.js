// The dashboard's queries, run by promtool on series as a pushing process leaves them: with no zero
// before the first job, and no mark when the process ends.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from '../support/cli.js';
import { startCollector } from '../support/collector.js';
import { scratchFolder } from '../support/processes.js';
import { findProgram } from '../support/programs.js';
import { startUp } from '../support/stack.js';
import { until } from '../support/until.js';

const read = (file) => readFileSync(path.join(ROOT, file), 'utf8');
const { panels } = JSON.parse(read('deploy/grafana/dashboards/counterlab.json'));
const QUERIES = Object.fromEntries(panels.map(({ title, targets }) => [title, targets[0].expr]));

let promtool;
beforeAll(async () => (promtool = await findProgram('promtool', 'prometheus')), 900_000);

const CORE = 'host_name="lab",cpu_logical_number="0"';
const PADDED = `${CORE},counterlab_layout="padded",counterlab_runtime="js"`;
const ATOMIC = `${PADDED},counterlab_kind="counter",counterlab_strategy="atomic"`;
const CLEAN = 'counterlab_core_clean_throughput_per_second';

const ops = (instance) => `counterlab_core_ops_total{${ATOMIC},instance="${instance}"}`;
const latest = (instance) =>
  `counterlab_core_throughput_per_second{${ATOMIC},instance="${instance}"}`;
const shaped = latest('c').replace('{', '{counterlab_shape="reads",');
const clean = (part, instance) => `${CLEAN}_${part}{${ATOMIC},instance="${instance}"}`;
const waits = (le) => `counterlab_queue_wait_seconds_bucket{le="${le}",instance="a"}`;
const depth = (instance) => `counterlab_queue_depth{instance="${instance}"}`;

/** Samples are 5 s apart. It has nothing for two minutes, and then one job's worth for good. */
const firstJob = (value) => `_x24 ${value}+0x120`;
/** The same, but its process ends 10 s after that job. */
const gone = (value) => `_x24 ${value}+0x2`;

// A query, its series, its labels, and at each time in seconds the value, or null for no answer.
test.each([
  [
    'Work done on each core',
    'a first job',
    { [ops('a')]: firstJob(6000) },
    CORE,
    { 118: null, 122: 100, 177: 100, 202: 0 },
  ],
  [
    'Work done on each core',
    'a second job',
    { [ops('a')]: '0+0x30 6000+0x60' },
    CORE,
    { 157: 100, 212: 100, 222: 0 },
  ],
  [
    'Work done on each core',
    'steady work',
    { [ops('a')]: '500+500x60', [ops('b')]: '0+250x60' },
    CORE,
    { 202: 150 },
  ],
  [
    'Work done on each core',
    'a process that is gone',
    { [ops('a')]: gone(6000) },
    CORE,
    { 152: 100, 202: null },
  ],
  [
    'Work done on each core',
    'an outage of Prometheus',
    { [ops('a')]: '6000+0x10 _x200 6000+0x20' },
    CORE,
    { 1072: null, 1122: 0 },
  ],
  [
    'Clean rate of each core',
    'first jobs',
    {
      [clean('sum', 'a')]: firstJob(90),
      [clean('count', 'a')]: firstJob(1),
      [clean('sum', 'b')]: firstJob(210),
      [clean('count', 'b')]: firstJob(3),
    },
    ATOMIC,
    { 122: 75, 177: 75, 202: null },
  ],
  [
    'Clean rate of each core',
    'a process that is gone',
    {
      [clean('sum', 'a')]: gone(999),
      [clean('count', 'a')]: gone(1),
      [clean('sum', 'b')]: '0+64x60',
      [clean('count', 'b')]: '0+1x60',
    },
    ATOMIC,
    { 202: 64 },
  ],
  [
    'Latest rate of atomic counters',
    'a process that is gone',
    { [latest('a')]: gone(10), [latest('b')]: firstJob(30) },
    PADDED,
    { 122: 20, 152: 30 },
  ],
  [
    'Latest rate of atomic counters',
    'a job with a shape',
    { [latest('a')]: firstJob(30), [shaped]: firstJob(2) },
    PADDED,
    { 122: 30 },
  ],
  [
    'Latest rate of atomic counters',
    'a new gauge, into which Prometheus has written a 0',
    { [latest('a')]: firstJob(30), [latest('b')]: '_x24 0 30+0x60' },
    PADDED,
    { 122: 30 },
  ],
  [
    'Wait for cores, p99',
    'a first job',
    { [waits(0.5)]: firstJob(0), [waits(1)]: firstJob(1), [waits('+Inf')]: firstJob(1) },
    '',
    { 122: 0.995, 202: null },
  ],
  [
    'Open jobs',
    'an API that is gone',
    { [depth('a')]: gone(7), [depth('b')]: '_x24 7+0x2 0+0x60' },
    '',
    { 122: 7, 152: 0 },
  ],
])('%s is right for %s', (title, _, series, labels, values) => {
  const file = path.join(scratchFolder(), 'test.json');
  const one = {
    interval: '5s',
    input_series: Object.entries(series).map(([name, samples]) => ({
      series: name,
      values: samples,
    })),
    promql_expr_test: Object.entries(values).map(([second, value]) => ({
      expr: `round((${QUERIES[title]}) * 1000)`,
      eval_time: `${second}s`,
      exp_samples: value === null ? [] : [{ labels: `{${labels}}`, value: value * 1000 }],
    })),
  };
  writeFileSync(file, JSON.stringify({ evaluation_interval: '1s', tests: [one] }));
  const { status, stdout, stderr } = spawnSync(promtool.file, ['test', 'rules', file], {
    env: promtool.env,
    encoding: 'utf8',
  });
  expect(status, stdout + stderr).toBe(0);
});

test("the manual's queries are the dashboard's, and Compose gives Grafana both", () => {
  const [, block] = /```promql\n(.*?)\n```/s.exec(read('docs/telemetry.md'));
  const inManual = block.split('\n\n').map((query) => /^# (.*?)\n(.*)$/s.exec(query).slice(1));
  expect(Object.fromEntries(inManual)).toEqual(QUERIES);

  const { grafana } = parse(read('docker-compose.yml')).services;
  const mounts = Object.fromEntries(grafana.volumes.map((one) => one.split(':', 2).reverse()));
  const provisioned = (file) => parse(read(`${mounts['/etc/grafana/provisioning']}/${file}`));
  const [{ uid }] = provisioned('datasources/prometheus.yml').datasources;
  const [{ options }] = provisioned('dashboards/counterlab.yml').providers;
  expect(JSON.parse(read(`${mounts[options.path]}/counterlab.json`)).panels).toEqual(panels);
  expect(new Set(panels.map(({ datasource }) => datasource.uid))).toEqual(new Set([uid]));
});

test('every name in a query is one that the service sends', async () => {
  const collector = await startCollector();
  const api = await startUp({
    OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: `${collector.url}/v1/metrics`,
    OTEL_METRIC_EXPORT_INTERVAL: '200',
  });
  // One thread has clean time on a busy machine too.
  const spec = { kind: 'counter', threads: 1, layout: 'padded', workNs: 10, durationMs: 500 };
  const { result } = await api.run(spec);
  const cleanRates = await until('an export', () => {
    const points = collector.points('counterlab.core.clean_throughput');
    return points.length > 0 && collector.points('counterlab.queue.depth').length > 0 && points;
  });
  expect(cleanRates.map(({ sum }) => sum)).toEqual(
    result.threads.map((one) => one.cleanOpsPerSecond),
  );

  // How Prometheus turns a unit and a type into a name.
  const UNITS = { s: '_seconds', '{operation}/s': '_per_second' };
  const ENDINGS = { sum: ['_total'], gauge: [''], histogram: ['_sum', '_count', '_bucket'] };
  const sent = collector
    .points()
    .flatMap(({ name, unit, type, attributes }) => [
      ...ENDINGS[type].map((ending) => name + (UNITS[unit] ?? '') + ending),
      ...Object.keys(attributes),
    ]);
  const used = JSON.stringify(panels.map(({ targets }) => targets)).match(/(counterlab|cpu)_\w+/g);
  expect(sent.map((name) => name.replaceAll('.', '_'))).toEqual(expect.arrayContaining(used));
});
