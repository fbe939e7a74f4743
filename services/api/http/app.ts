import express from 'express';
import { quote } from '../../../lib/spec/input/input-error.js';
import { JSON_SCHEMA_NAMES, jsonSchemaOf } from '../../../lib/spec/json-schemas.js';
import { guard } from './access.js';
import { openApiDocument } from './openapi.js';
import { OPERATIONS } from './operations.js';
import { pageRouter } from './page.js';
import { problemHandler, Refused, sendJson } from './problems.js';
import { addFleetRoutes } from './routes/fleet.js';
import { addHealthRoutes } from './routes/health.js';
import { addJobRoutes } from './routes/jobs.js';
import { addScheduleRoutes } from './routes/schedules.js';
import type { Services } from '../services.js';

const refuseTheRest: express.RequestHandler = ({ method, path }, response) => {
  const pattern = path.replace(/^(\/v1\/(jobs|schedules))\/[^/]+$/, '$1/{id}');
  const allowed = OPERATIONS.filter((one) => one.path === pattern).map((one) =>
    one.method.toUpperCase(),
  );
  if (allowed.length === 0)
    throw new Refused('not-found', `there is no route ${quote(path)}; /openapi.json lists them`);
  response.setHeader('Allow', allowed.join(', '));
  throw new Refused(
    'method-not-allowed',
    `${pattern} takes ${allowed.join(' or ')}, not ${method}`,
  );
};

export function createApp(services: Services): express.Express {
  const app = express().disable('x-powered-by');
  app.use('/v1', guard(services.settings), (_, response, next) => {
    response.setHeader('Cache-Control', 'no-store').setHeader('X-Content-Type-Options', 'nosniff');
    next();
  });
  addJobRoutes(app, services);
  addScheduleRoutes(app, services);
  addFleetRoutes(app, services);
  addHealthRoutes(app, services);
  let document: object | undefined;
  app.get('/openapi.json', (_, response) =>
    sendJson(response, 200, (document ??= openApiDocument())),
  );
  for (const name of JSON_SCHEMA_NAMES) {
    let schema: object | undefined;
    app.get(`/schemas/${name}.json`, (_, response) =>
      sendJson(response, 200, (schema ??= jsonSchemaOf(name))),
    );
  }
  return app.use(pageRouter(), refuseTheRest, problemHandler(services.log));
}
