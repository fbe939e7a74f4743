import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import '../support/hurry.js';
import { counterlab } from '../support/cli.js';
import { counterlabHere } from '../support/in-process.js';
import { startMock } from '../support/mock-service.js';
import { counterText } from '../support/modules.js';
import { scratchFolder } from '../support/processes.js';

const FILES = {
  'list.yaml': '[1, 2]',
  'halves.mjs': counterText('', 'total: () => 0.5,'),
  'greedy.mjs': counterText('', 'setup: ({ allocate }) => allocate(2 ** 40),'),
};

function inFolder(args, run) {
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(path.join(cwd, name), text);
  return run(args, { cwd });
}

async function expectRefusal(args, message, run = counterlab) {
  const { code, stderr } = await inFolder(args, run);
  expect(stderr).toMatch(message);
  expect(code).toBeGreaterThan(0);
}

test.each([
  ['run sum --against atomic', /--against is for a module of your own/],
  ['run sum --threshold 5', /--threshold is for a module of your own/],
  ['run counter --markdown', /--markdown is for comparisons/],
  ['run list.yaml', /list.yaml must hold an object/],
  ['run halves.mjs', /total of halves.mjs must be a whole number, not 0.5/],
  ['load list.yaml', /list.yaml must hold an object/],
  ['load --json', /need one scenario/],
  ['run counter --threads 1 --threads 2', /'--threads' is given twice/],
  ['diff a b --threshold=5 --threshold 5', /'--threshold' is given twice/],
])('%s says why it cannot', (line, message) =>
  expectRefusal(line.split(' '), message, counterlabHere),
);

test('a module that asks for too much memory is told the limit', () =>
  expectRefusal(['run', 'greedy.mjs'], /allocate needs 1 to \d+ bytes/));

test.concurrent.each([
  ['stacks --url URL', undefined, /did not answer in \d+ s/],
  ['load smoke --url URL', undefined, /did not answer in \d+ ms/],
  ['stacks list.yaml --url URL', '{}', /a FILE or --url, not both/],
  ['stacks --url URL', '{}', /did not answer with a thread dump/],
  ['run sum --url URL', '<html>', /did not answer with JSON/],
  ['run sum --url URL --token é', '{}', /--token must be ASCII/],
  ['run sum --url USER_URL', '{}', /must not hold a user or password/],
])('%s says so, of a server that answers %s', async (line, answer, message) => {
  const { url } = await startMock((response) => answer && response.end(answer));
  const urls = { URL: url, USER_URL: url.replace('//', '//me:secret@') };
  await expectRefusal(
    line.split(' ').map((word) => urls[word] ?? word),
    message,
  );
});
