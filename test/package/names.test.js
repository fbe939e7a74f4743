import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';

/** Two released libraries each export a `Counter`. `now` is one clock, which two layers may not share. */
const ALLOWED = ['Counter', 'now'];

const isType = (node) =>
  ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isClassDeclaration(node);
const isExported = ({ modifiers = [] }) =>
  modifiers.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);

function namesIn(file) {
  const { statements } = ts.createSourceFile(
    file,
    readFileSync(file, 'utf8'),
    ts.ScriptTarget.Latest,
  );
  const names = statements
    .filter((node) => isType(node) || isExported(node))
    .flatMap((node) => node.declarationList?.declarations ?? [node])
    .flatMap(({ name }) => name?.text ?? []);
  return [...new Set(names)];
}

test('no two files give one name to a type or an export', () => {
  const names = ['lib', 'services', 'loadtest', 'cli', 'bench'].flatMap((folder) =>
    readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((file) => file.endsWith('.ts'))
      .flatMap((file) => namesIn(path.join(ROOT, folder, file))),
  );
  const repeated = names.filter((name, index) => names.indexOf(name) < index);
  expect(repeated.sort()).toEqual(ALLOWED);
});
