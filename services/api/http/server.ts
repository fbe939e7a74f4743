import { createServer, IncomingMessage, ServerResponse, type Server } from 'node:http';
import type { Express } from 'express';

/** Longer than clients keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 65_000;

/**
 * Express changes the prototype of every request and response, after which V8 runs all of Node's
 * HTTP code on them slowly. Made with those prototypes from the start, they need no change.
 */
export function serverFor(app: Express): Server {
  class Request extends IncomingMessage {}
  class Response extends ServerResponse<Request> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request) as Express['request'];
  app.response = Object.setPrototypeOf(Response.prototype, app.response) as Express['response'];
  return createServer(
    {
      keepAliveTimeout: KEEP_ALIVE_MS,
      IncomingMessage: Request,
      ServerResponse: Response as typeof ServerResponse,
    },
    app,
  );
}
