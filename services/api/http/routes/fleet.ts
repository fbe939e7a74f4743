import type { IRouter } from 'express';
import { parseWith } from '../../../../lib/spec/input/input-error.js';
import { listPresets } from '../../../../lib/spec/check/parse-spec.js';
import {
  formatDump,
  formatUnanswered,
  groupThreads,
  summarizeGroup,
} from '../../../../lib/stacks/text.js';
import { sendJson } from '../problems.js';
import { DUMP_QUERY } from '../requests.js';
import type { Services } from '../../services.js';

export function addFleetRoutes(
  app: IRouter,
  { settings, gate, roster, live, dump }: Services,
): void {
  app.get('/v1/presets', (_, response) =>
    sendJson(response, 200, { presets: listPresets(roster.coresOf()) }),
  );

  app.get('/v1/scenarios', async (_, response) => {
    const { listScenarios } = await import('../../../../lib/spec/load/library.js');
    sendJson(response, 200, {
      scenarios: listScenarios(),
      allowedTargets: settings.loadAllowedTargets,
    });
  });

  app.get('/v1/workers', async (_, response) =>
    sendJson(response, 200, { workers: await roster.workers() }),
  );

  app.get('/v1/live', (_, response) => live.add(response));

  app.get('/v1/live/latest', async (_, response) => sendJson(response, 200, await live.sample()));

  app.get('/v1/debug/threads', async (request, response) => {
    const query = parseWith(DUMP_QUERY, request.query);
    const group = query.group === 'true';
    const { threads, unanswered } = await gate.through(() => dump.take());
    if (query.format === 'json') {
      const records = group ? groupThreads(threads).map(summarizeGroup) : threads;
      sendJson(response, 200, { threads: records, errors: [], unanswered });
    } else {
      response
        .type('text/plain')
        .end(formatDump(threads, { group }) + unanswered.map(formatUnanswered).join(''));
    }
  });
}
