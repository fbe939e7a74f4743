import { syncBuiltinESMExports } from 'node:module';
import { isMainThread } from 'node:worker_threads';
import { isChecked } from '../sync/unchecked.js';
import { tell } from './journal.js';
import { workerStart } from './observe/clock.js';
import { rewriteOnLoad } from './wrap/loaders.js';
import { unsealMessages, wrapMessages } from './wrap/messages.js';
import { wrapChildProcesses, wrapAddons } from './wrap/outside.js';
import { wrapRealm } from './wrap/realm.js';
import { rewriteScripts } from './wrap/scripts.js';
import { beginWorker, wrapWorkers } from './wrap/workers.js';

/** Starts to watch this thread. It must run before the program does. */
export function install({ byImport = false } = {}): void {
  // Perhaps by another copy of counterlab.
  if (isChecked()) return;
  unsealMessages();
  if (isMainThread) tell({ type: 'process' });
  else if (workerStart) beginWorker(workerStart);
  // Node's own thread for a program's loaders.
  else return;
  wrapRealm();
  wrapMessages();
  wrapWorkers(byImport);
  wrapChildProcesses();
  wrapAddons();
  rewriteScripts();
  rewriteOnLoad();
  syncBuiltinESMExports();
}
