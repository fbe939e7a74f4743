#!/usr/bin/env node
import { execute } from './program.js';

// A reader such as `head` may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

await execute(process.argv.slice(2));
