// The mock holds each answer, so that Ctrl-C comes at a chosen step.
import { expect, test } from 'vitest';
import { SPEC, startMock } from '../support/mock-service.js';
import { startCommand } from '../support/stack.js';
import { until } from '../support/until.js';

const jobIn = (state) => JSON.stringify({ id: 'j', state, spec: SPEC });

async function startRun() {
  const held = {};
  const { url } = await startMock((response, _, request) => {
    held[`${request.method} ${request.url.split('?')[0]}`] = response;
  });
  const asked = (what) => until(what, () => held[what]);
  return { command: startCommand(['run', 'sum', '--url', url]), asked };
}

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
  ['SIGHUP', 129],
])('%s before the service has answered still cancels the job', async (signal, code) => {
  const { command, asked } = await startRun();
  const submission = await asked('POST /v1/jobs');
  const exited = command.kill(signal);
  await until('its notice', () => command.stderr.includes('Cancelling'));
  submission.end(jobIn('running'));
  (await asked('DELETE /v1/jobs/j')).end(jobIn('cancelled'));
  expect(await exited).toBe(code);
  expect(command.stderr).not.toContain('not cancelled');
});

test('a job that could not be cancelled is named, with the cause', async () => {
  const { command, asked } = await startRun();
  (await asked('POST /v1/jobs')).end(jobIn('running'));
  await asked('GET /v1/jobs/j');
  const exited = command.kill('SIGINT');
  (await asked('DELETE /v1/jobs/j')).writeHead(503).end('{"detail":"Redis is down"}');
  expect(await exited).toBe(130);
  await until('the cause', () => command.stderr.includes('job j was not cancelled: Redis is down'));
});

test('an answer that is lost after Ctrl-C is said to leave the job in doubt', async () => {
  const { command, asked } = await startRun();
  const submission = await asked('POST /v1/jobs');
  const exited = command.kill('SIGINT');
  await until('its notice', () => command.stderr.includes('Cancelling'));
  submission.destroy();
  expect(await exited).toBe(130);
  await until('the cause', () => /may still be running: cannot reach/.test(command.stderr));
});

test('Ctrl-C again leaves a service that never answers', async () => {
  const { command, asked } = await startRun();
  await asked('POST /v1/jobs');
  await until('its exit', () => {
    void command.kill('SIGINT');
    return !command.isRunning();
  });
  expect(await command.exited).toBe(130);
});
