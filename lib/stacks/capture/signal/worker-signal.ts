// libuv gives a signal to every event loop that asks, but Node asks only for the main thread's.
// Its handle for that is internal, so this borrows it through the inspector.
import type { Runtime, Session } from 'node:inspector';
import { constants } from 'node:os';
import { newSession } from '../inspector.js';

interface SignalHandle {
  onsignal: () => void;
  start(signalNumber: number): number;
  close(): void;
}

type Bindings = (name: 'signal_wrap') => { Signal: new () => SignalHandle };

/** A session on its own thread answers before `post` returns. */
function ask<Answer>(session: Session, method: string, parameters: object): Answer {
  let outcome: [Error | null, object?] = [new Error(`the inspector did not answer ${method}`)];
  session.post(method, parameters, (...given) => (outcome = given));
  if (outcome[0]) throw outcome[0];
  return outcome[1] as Answer;
}

/** `process.binding` refuses `signal_wrap` from Node 23 on, but has the full loader in its scope. */
function internalBindings(): Bindings {
  const session = newSession();
  session.connect();
  const propertiesOf = (object?: Runtime.RemoteObject) => {
    const { result, internalProperties = [] } = ask<Runtime.GetPropertiesReturnType>(
      session,
      'Runtime.getProperties',
      { objectId: object?.objectId, ownProperties: true },
    );
    return [...result, ...internalProperties];
  };
  try {
    const binding = ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', {
      expression: 'process.binding',
    }).result;
    const scopes = propertiesOf(binding).find(({ name }) => name === '[[Scopes]]');
    for (const scope of propertiesOf(scopes?.value).filter(({ value }) => value?.objectId)) {
      const loader = propertiesOf(scope.value).find(({ name }) => name === 'internalBinding');
      if (!loader) continue;
      ask(session, 'Runtime.callFunctionOn', {
        objectId: loader.value?.objectId,
        functionDeclaration: 'function () { globalThis.internalBindings = this; }',
      });
      return Reflect.get(globalThis, 'internalBindings') as Bindings;
    }
    throw new Error(`a worker cannot hear signals in Node ${process.versions.node}`);
  } finally {
    session.disconnect();
  }
}

/** Calls `listener` on this worker thread at each signal, until the returned function is called. */
export function listenInWorker(signal: NodeJS.Signals, listener: () => void): () => void {
  const { Signal } = internalBindings()('signal_wrap');
  const handle = new Signal();
  handle.onsignal = listener;
  if (handle.start(constants.signals[signal]) !== 0) throw new Error(`cannot listen for ${signal}`);
  return () => handle.close();
}
