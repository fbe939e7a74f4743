import { spawnSync } from 'node:child_process';
import { findProgram } from './programs.js';

/** What `promtool check metrics` objects to: nothing, if the text is clean. */
export async function complaintsAbout(text) {
  const { file, env } = await findProgram('promtool', 'prometheus');
  const { status, stdout, stderr } = spawnSync(file, ['check', 'metrics'], {
    input: text,
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });
  return status === 0 ? '' : `${status}: ${stdout}${stderr}`;
}

/** Each line's value, by all that comes before it. */
export function valuesIn(text) {
  const lines = text.split('\n').filter((line) => line && !line.startsWith('#'));
  const pairs = lines.map((line) => /^([^]*) (\S+)$/.exec(line).slice(1));
  const values = Object.fromEntries(pairs.map(([series, value]) => [series, Number(value)]));
  if (Object.keys(values).length < lines.length) throw new Error('a series is there twice');
  return values;
}
