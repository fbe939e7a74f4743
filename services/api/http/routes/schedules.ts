import type { IRouter } from 'express';
import { parseWith, quote } from '../../../../lib/spec/input/input-error.js';
import { Refused, sendJson } from '../problems.js';
import { documentOf, readBody, SCHEDULE_BODY } from '../requests.js';
import type { Services } from '../../services.js';

export function addScheduleRoutes(app: IRouter, { gate, schedules }: Services): void {
  app.post('/v1/schedules', readBody, async (request, response) => {
    const { everyMs, spec } = parseWith(SCHEDULE_BODY, documentOf(request));
    sendJson(response, 201, await gate.through(() => schedules.create(everyMs, spec)));
  });

  app.get('/v1/schedules', async (_, response) => {
    sendJson(response, 200, { schedules: await gate.through(() => schedules.list()) });
  });

  app.delete('/v1/schedules/:id', async ({ params: { id } }, response) => {
    const stopped = await gate.through(() => schedules.stop(id));
    if (!stopped) throw new Refused('not-found', `there is no schedule ${quote(id)}`);
    sendJson(response, 200, stopped);
  });
}
