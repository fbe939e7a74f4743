import { format } from 'node:util';
import { vi } from 'vitest';
import { execute } from '../../dist/cli/program.js';

/**
 * Runs a command in this process, which saves starting one. It suits those that read no setting,
 * standard input or signal. Only one may run at a time.
 */
export async function counterlabHere(args, { cwd = process.cwd() } = {}) {
  const [output, before] = [{ stdout: '', stderr: '' }, process.cwd()];
  const spies = Object.entries({ stdout: 'log', stderr: 'error' }).flatMap(([name, method]) => {
    const write = (text) => Boolean((output[name] += text));
    return [
      vi.spyOn(process[name], 'write').mockImplementation(write),
      vi.spyOn(console, method).mockImplementation((...parts) => write(`${format(...parts)}\n`)),
    ];
  });
  process.chdir(cwd);
  try {
    await execute(args);
    return { code: process.exitCode ?? 0, ...output };
  } finally {
    process.exitCode = undefined;
    process.chdir(before);
    for (const spy of spies) spy.mockRestore();
  }
}
