// `up`, `api` and `worker`: the commands that run until they are stopped.
import { installDiagnostics, stopRequested } from '../../lib/platform/lifecycle.js';
import { urlOf } from '../../lib/platform/listen.js';
import { createLog } from '../../lib/platform/log.js';
import { readSettings, wholeNumber, type Settings } from '../../lib/platform/settings.js';
import { Stack } from '../local/stack.js';

export interface ServeOptions {
  port?: string;
  processes?: string;
  data?: string;
  demo?: boolean;
}

const DEFAULT_DATA = '.counterlab';

// A service goes on though its output cannot be written, as when that shares the log's full disk.
process.stdout.removeAllListeners('error').on('error', () => undefined);

function settingsWith({ port, processes }: ServeOptions): Settings {
  const settings = readSettings();
  if (port !== undefined) settings.port = wholeNumber('--port', port, 0, 65_535);
  if (processes !== undefined)
    settings.workerProcesses = wholeNumber('--processes', processes, 1, 64);
  return settings;
}

/** What to open. A container cannot know its address from outside, so a setting may give it. */
function addresses(settings: Settings, ownUrl: string, aside = ''): string {
  const { publicUrl: url = ownUrl, jaegerUrl, prometheusUrl } = settings;
  return [
    `counterlab is at ${url}${aside}`,
    `  load tests  ${url}/#/load`,
    ...(jaegerUrl ? [`  traces      ${jaegerUrl}`] : []),
    ...(prometheusUrl ? [`  metrics     ${prometheusUrl}`] : []),
  ].join('\n');
}

async function supervise(
  settings: Settings,
  start: (stack: Stack) => Promise<void>,
): Promise<void> {
  installDiagnostics('primary', settings);
  const log = await createLog('primary', settings);
  const stack = new Stack(settings, log);
  try {
    await Promise.race([start(stack).then(() => stack.failure), stopRequested()]);
    log.info(
      { drainSeconds: settings.drainSeconds },
      'stopping once running jobs end; signal again to stop now',
    );
  } finally {
    await stack.stop();
  }
  // A start that was cut short may still be under way.
  process.exit(0);
}

export async function up(options: ServeOptions): Promise<void> {
  // The demo's tables are the output, and a line for each job would stand among them.
  if (options.demo) process.env.LOG_LEVEL ||= 'warn';
  const settings = settingsWith(options);
  await supervise(settings, async (stack) => {
    const url = await stack.startAll(options.data ?? DEFAULT_DATA);
    if (options.demo) await (await import('./demo.js')).showDemo(url, settings.apiToken);
    console.log(addresses(settings, url, ' (Ctrl-C stops it)'));
  });
}

export async function worker(options: ServeOptions): Promise<void> {
  await supervise(settingsWith(options), (stack) => stack.startWorkers());
}

export async function api(options: ServeOptions): Promise<void> {
  const settings = settingsWith(options);
  installDiagnostics('api', settings);
  const stop = stopRequested();
  const { serveApi } = await import('../../services/api/serve.js');
  await serveApi(settings, stop, (port) =>
    console.log(addresses(settings, urlOf({ ...settings, port }))),
  );
}
