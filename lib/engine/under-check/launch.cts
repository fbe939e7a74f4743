// `counterlab check FILE` starts here. FILE runs as the main program, and may then turn out to be a
// module as for `run`. This is CommonJS so that a CommonJS program starts as it does under Node.
/* eslint-disable @typescript-eslint/no-require-imports */
import Module = require('node:module');
import path = require('node:path');

const [, threads] = process.argv.splice(1, 2);
const file = require.resolve((process.argv[1] = path.resolve(process.argv[1]!)));
// Node 20 cannot load TypeScript, and a later one not all of it.
if (!/\.[cm]?ts$/i.test(file)) Module.runMain();

void import('./detect.js').then(({ runIfModule }) =>
  runIfModule(file, Number(threads) || undefined),
);
