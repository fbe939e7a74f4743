// By `--require`, which unlike `--import` also reaches `eval` workers.
// eslint-disable-next-line @typescript-eslint/no-require-imports
(require('./install.js') as typeof import('./install.js')).install();
