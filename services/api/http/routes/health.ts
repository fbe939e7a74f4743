import type { IRouter } from 'express';
import { Refused, sendJson } from '../problems.js';
import type { Services } from '../../services.js';

export function addHealthRoutes(app: IRouter, { roster, gate, store }: Services): void {
  app.get('/healthz', (_, response) => sendJson(response, 200, { status: 'ok' }));

  app.get('/readyz', async (_, response) => {
    await gate.through(() => store.checkRoom());
    if ((await roster.workers()).every(({ state }) => state === 'draining')) {
      throw new Refused('no-worker', 'no worker is running: start one with "counterlab worker"');
    }
    sendJson(response, 200, { status: 'ready' });
  });
}
