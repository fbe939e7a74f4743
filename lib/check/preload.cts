// By `--require`, which unlike `--import` also reaches `eval` workers.
if (!process.features.require_module) {
  throw new Error(`counterlab check needs Node 20.19, 22.12 or later, not ${process.version}`);
}
// eslint-disable-next-line @typescript-eslint/no-require-imports
(require('./install.js') as typeof import('./install.js')).install();
