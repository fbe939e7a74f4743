import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';

export const ROOT = path.join(import.meta.dirname, '../..');
export const MAIN = path.join(ROOT, 'dist/cli/main.js');
export const QUICK_START = path.join(ROOT, 'node_modules/.cache/quick-start');

/** Among a command's settings, it asks for the program as it is shipped, and not quick-start.js's. */
export const AS_SHIPPED = { AS_SHIPPED: '1' };
export const mainFor = (env) => (env?.AS_SHIPPED ? MAIN : path.join(QUICK_START, 'cli/main.js'));

const SETTING =
  /^(OTEL_|WORKER_|RATE_|JOB_|(COUNTER_)?REDIS_URL$|HOST$|PORT$|API_TOKEN$|ALLOW_NO_TOKEN$|TIMEOUT_SCALE$|NODE_EXTRA_CA_CERTS$|TRACEBACK$|LOG_LEVEL$|(JAEGER|COUNTERLAB|PROMETHEUS_UI|LOAD_TARGET)_URL$|(NO|FORCE)_COLOR$)/;

/** The developer's own settings must not reach a test, least of all their REDIS_URL. */
export const cleanEnv = (env = {}) => ({
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !SETTING.test(name))),
  ...env,
});

/** Runs the built command to its end. */
export async function counterlab(args, { env, input, cwd } = {}) {
  const child = spawn(process.execPath, [mainFor(env), ...args], { env: cleanEnv(env), cwd });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'close');
  return { code, ...output };
}
