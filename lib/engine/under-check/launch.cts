// `counterlab check FILE` starts here. FILE runs as the main program, and may then turn out to be a
// module as for `run`. This is CommonJS so that a CommonJS program starts as it does under Node.
/* eslint-disable @typescript-eslint/no-require-imports */
import Module = require('node:module');
import path = require('node:path');

const [, threads] = process.argv.splice(1, 2);
const file = require.resolve((process.argv[1] = path.resolve(process.argv[1]!)));

function start(): void {
  Module.runMain();
  void import('./detect.js').then((detect) =>
    detect.runIfModule(file, Number(threads) || undefined),
  );
}

if (/\.[cm]?js$/i.test(file)) start();
else
  void import('../kernels/module/exports.js')
    .then(({ prepareFor }) => prepareFor(file))
    .then(start);
