// A strategy whose count is kept elsewhere: each client asks for an add, and waits for the answer.
import type { WorkloadSpec } from '../../spec/spec.js';
import type { JobFailure } from '../../result/failure.js';
import type { ThreadContext, KernelCounts } from './kernel.js';

/** `route` is from the count's backend, and says how to reach it. */
export interface RemoteContext<Route> extends Pick<ThreadContext<WorkloadSpec>, 'cell' | 'params'> {
  route: Route;
  /** How many of the clients this thread has. */
  clients: number;
}

export interface RemoteKernel<Route = unknown, Client = unknown> {
  /** On each thread, before the clock starts. */
  connect(context: RemoteContext<Route>): Promise<Client[]> | Client[];
  /** Returns nothing while it only gathers. A promise settles once all adds so far have counted. */
  add(client: Client): Promise<unknown> | undefined;
  /** Sends what has been gathered. It is called only if there is some. */
  flush?(client: Client): Promise<unknown>;
  read(client: Client): Promise<unknown>;
  /** What thread 0 does in place of asking, until every client has closed. */
  serve?(context: RemoteContext<Route>, onAnswer: () => void): Promise<void>;
  close(clients: Client[]): KernelCounts | void;
  /** Closes what this thread has kept open from one run to the next. */
  hangUp?(): void;
  /** Where an error is the backend's, and no fault of the thread. */
  failureFor?(error: Error): JobFailure;
}

/** Only infers the type of a client. */
export const remoteKernel = <Route, Client>(
  kernel: RemoteKernel<Route, Client>,
): RemoteKernel<Route, Client> => kernel;
