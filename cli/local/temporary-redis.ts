import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { CLOSING_MS } from '../../lib/platform/lifecycle.js';
import { createLog } from '../../lib/platform/log.js';
import { readSettings } from '../../lib/platform/settings.js';
import { startPrivateRedis } from './private-redis.js';

/** Runs `use` against a private Redis, and leaves nothing behind. */
export async function withTemporaryRedis<T>(use: (socket: string) => Promise<T>): Promise<T> {
  const log = await createLog('primary', readSettings({ LOG_LEVEL: 'warn' }));
  const folder = mkdtempSync(path.join(tmpdir(), 'counterlab-'));
  try {
    const { socket, supervisor } = await startPrivateRedis(folder, log);
    try {
      await supervisor.ready;
      return await use(socket);
    } finally {
      await supervisor.stop(CLOSING_MS);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
