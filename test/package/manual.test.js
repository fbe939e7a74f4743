// What the manual names must exist. What it claims of them is for the other tests.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { requestReader } from '../../dist/lib/spec/requests.js';
import { ROOT } from '../support/cli.js';
import { counterlabHere } from '../support/in-process.js';

const PAGES = [
  'README.md',
  'CHANGELOG.md',
  ...readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`),
]
  .filter((name) => name.endsWith('.md'))
  .map((name) => path.join(ROOT, name));
const textOf = (file) => readFileSync(file, 'utf8');
const foundIn = (file, pattern) => [...textOf(file).matchAll(pattern)].map(([, ...parts]) => parts);

const anchorsIn = (file) =>
  foundIn(file, /^#+ (.*)/gm).map(([title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link leads to a file, and to a heading in it', () => {
  const broken = PAGES.flatMap((page) =>
    foundIn(page, /\]\((?!http)([^)#]*)#?([^)]*)\)/g).filter(([target, anchor]) => {
      const file = target ? path.resolve(path.dirname(page), target) : page;
      return !existsSync(file) || (anchor && !anchorsIn(file).includes(anchor));
    }),
  );
  expect(broken).toEqual([]);
});

test('every path of ours is there', () => {
  const ours =
    /(?<![\w/.-])((?:lib|services|loadtest|cli|bench|test|examples|deploy)\/[a-z./-]*[a-z])(?![\w/])/g;
  const paths = PAGES.flatMap((page) => foundIn(page, ours).flat());
  const isThere = (name) =>
    ['', '.test.js'].some((ending) => existsSync(path.join(ROOT, name + ending)));
  expect(paths.length).toBeGreaterThan(20);
  expect(paths.filter((name) => !isThere(name))).toEqual([]);
});

test("every flag after a command is in that command's help", async () => {
  const uses = PAGES.flatMap((page) =>
    foundIn(page, /counterlab (run|advise|diff|load|stacks|up) ([^`\n|]*)/g),
  );
  for (const command of new Set(uses.map(([name]) => name))) {
    const { stdout } = await counterlabHere([command, '--help']);
    const flags = uses.flatMap(
      ([name, rest]) => (name === command && rest.match(/--[a-z-]+/g)) || [],
    );
    expect(flags.filter((flag) => !stdout.includes(`${flag} `))).toEqual([]);
  }
});

test('the spec that it shows means what it seems to', () => {
  const [[yaml]] = foundIn(path.join(ROOT, 'docs/writing-specs.md'), /```yaml\n([^]*?)```/g);
  expect(parseSpec(requestReader.text(yaml, 'the page'))).toMatchObject({
    ops: 2e6,
    workNs: 100,
    readShare: 0.01,
  });
});
