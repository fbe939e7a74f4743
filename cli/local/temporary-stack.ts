import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createLog } from '../../lib/platform/log.js';
import { readSettings } from '../../lib/platform/settings.js';
import { Stack } from './stack.js';

/** Runs `use` against a service of its own, on a free port with a private Redis, and leaves nothing behind. */
export async function withTemporaryStack<T>(use: (url: string) => Promise<T>): Promise<T> {
  const own = {
    LOG_LEVEL: process.env.LOG_LEVEL || 'warn',
    HOST: '127.0.0.1',
    PORT: '0',
    REDIS_URL: '',
    API_TOKEN: '',
    LOAD_TARGET_URL: '',
    DRAIN_SECONDS: '0',
  };
  const settings = readSettings({ ...process.env, ...own });
  const stack = new Stack(settings, await createLog('primary', settings), own);
  const folder = mkdtempSync(path.join(tmpdir(), 'counterlab-'));
  try {
    return await use(await stack.startAll(folder));
  } finally {
    await stack.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
