import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';

export const ROOT = path.join(import.meta.dirname, '../..');
export const MAIN = path.join(ROOT, 'dist/cli/main.js');

const SETTING =
  /^(OTEL_|WORKER_|RATE_|JOB_|(COUNTER_)?REDIS_URL$|HOST$|PORT$|API_TOKEN$|ALLOW_NO_TOKEN$|TIMEOUT_SCALE$|NODE_EXTRA_CA_CERTS$|TRACEBACK$|LOG_LEVEL$|(JAEGER|COUNTERLAB|PROMETHEUS_UI|LOAD_TARGET)_URL$|(NO|FORCE)_COLOR$)/;

/** The developer's own settings must not reach a test, least of all their REDIS_URL. */
export const cleanEnv = (env = {}) => ({
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !SETTING.test(name))),
  ...env,
});

/** Runs the built command to its end. */
export async function counterlab(args, { env, input, cwd } = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], { env: cleanEnv(env), cwd });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'close');
  return { code, ...output };
}

/** For a process whose jobs' figures do not matter. */
export const HURRIED = { NODE_OPTIONS: `--import=${new URL('hurry.js', import.meta.url)}` };
