// By `--require`, which unlike `--import` also reaches `eval` workers.
if (!process.features.require_module) {
  throw new Error(`counterlab check needs Node 20.19, 22.12 or later, not ${process.version}`);
}
/* eslint-disable @typescript-eslint/no-require-imports */
// Node's own thread for loaders needs no check, and on Node 22.22 cannot require an ES module.
if (!(require('node:worker_threads') as { isInternalThread?: boolean }).isInternalThread)
  (require('./install.js') as typeof import('./install.js')).install();
