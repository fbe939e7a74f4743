// The report as people read it.
import path from 'node:path';
import wrapAnsi from 'wrap-ansi';
import { ascending } from '../../stats/median.js';
import {
  capitalised,
  formatCount,
  namesInProse,
  plural,
  withoutControls,
} from '../../text/format.js';
import type {
  CheckFinding,
  CheckOutcome,
  LockOrderFinding,
  RaceFinding,
  SharingFinding,
  SourceAccess,
} from './findings.js';
import { mendOf } from './mends.js';
import { isOwnLine, type SourceLine } from './sources.js';

const COLUMNS = 80;
const MOST_CALLERS = 5;
/** Of each kind of finding, and of gaps. */
const MOST_LISTED = 10;

const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ');
const wrapped = (text: string): string => wrapAnsi(text, COLUMNS - 2);
const cut = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;

function placeText(place: SourceLine | undefined): string {
  if (!place) return 'an unknown line';
  const near = path.relative('.', place.file);
  const isNear = path.isAbsolute(place.file) && !near.startsWith('..');
  return `${isNear ? near : cut(place.file, 200)}:${place.line}`;
}

const originText = (stack: SourceLine[]): string => placeText(stack.find(isOwnLine) ?? stack[0]);

function threadsText(threads: number[]): string {
  if (threads.length > 1) return `threads ${namesInProse(threads.map(String))}`;
  return threads[0] === 0 ? 'the main thread' : `thread ${threads[0]}`;
}

const verbOf = ({ atomic, access }: SourceAccess): string => (atomic ? `atomic ${access}` : access);

function accessText(verb: string, threads: number[], stack: SourceLine[]): string[] {
  // What lies below the program's own lines is its loader or its test runner.
  const [top, ...callers] = stack.slice(0, stack.findLastIndex(isOwnLine) + 1 || undefined);
  const named = (line?: SourceLine): string =>
    placeText(line) + (line?.function ? `, in ${line.function}` : '');
  return [
    `${capitalised(verb)} by ${threadsText(threads)} at ${named(top)}`,
    ...(top?.source ? [`    ${cut(top.source, 120)}`] : []),
    ...callers.slice(0, MOST_CALLERS).map((line) => `    called from ${named(line)}`),
  ];
}

/** Accesses that differ only in their thread, by what `describe` says of them. */
function byThreads(
  accesses: SourceAccess[],
  describe: (one: SourceAccess) => string,
): [SourceAccess, number[]][] {
  const groups = new Map<string, [SourceAccess, Set<number>]>();
  for (const access of accesses) {
    if (!groups.has(describe(access))) groups.set(describe(access), [access, new Set()]);
    groups.get(describe(access))![1].add(access.thread);
  }
  return [...groups.values()].map(([first, threads]) => [first, ascending([...threads])]);
}

function raceText({ element, accesses }: RaceFinding): string[] {
  const workers = accesses.filter(({ started }) => started.length > 0);
  return [
    `Data race on ${element}`,
    ...accesses.flatMap((one, index) =>
      accessText(index === 0 ? verbOf(one) : `earlier ${verbOf(one)}`, [one.thread], one.stack),
    ),
    ...byThreads(workers, ({ started }) => originText(started)).map(
      ([{ started }, threads]) =>
        `${capitalised(threadsText(threads))} started at ${originText(started)}`,
    ),
  ];
}

function lockOrderText({ accesses }: LockOrderFinding): string[] {
  const locks = accesses.filter(({ holding }) => holding).length;
  return [
    `Possible deadlock: ${locks === 2 ? 'two locks are taken in opposite orders' : `${locks} locks are taken in a circle`}`,
    ...accesses.flatMap(({ lock, holding, thread, stack }) =>
      accessText(
        holding ? `${lock} asked for, with ${holding} held,` : `${lock} taken`,
        [thread],
        stack,
      ),
    ),
  ];
}

function sharingText({ kind, count, accesses, line }: SharingFinding): string[] {
  const about = `about ${formatCount(Number(count.toPrecision(2)))} accesses`;
  const names = line.threads.map(({ thread }) => (thread === 0 ? 'main' : `thread ${thread}`));
  const width = Math.max(...names.map(({ length }) => length));
  return [
    kind === 'contention'
      ? `Contention: ${about} to bytes that another thread is using`
      : `False sharing: ${about} beside another thread's bytes`,
    ...listed(
      byThreads(accesses, (one) => verbOf(one) + placeText(one.stack[0])),
      ([one, threads]) => accessText(verbOf(one), threads, one.stack).join('\n'),
    ),
    `One cache line, from byte ${formatCount(line.byteOffset)} (W was seen written, r only read):`,
    ...line.threads.map(({ bytes }, index) => `    ${names[index]!.padEnd(width)} ${bytes}`),
  ];
}

function memoryText(finding: RaceFinding | SharingFinding): string[] {
  const lines = finding.kind === 'race' ? raceText(finding) : sharingText(finding);
  const { bytes, made } = finding.memory;
  if (made.length > 0)
    lines.push(`The memory (${plural(bytes, 'byte')}) was made at ${originText(made)}`);
  return lines;
}

function findingText(finding: CheckFinding): string {
  const [title, ...lines] =
    finding.kind === 'lock-order' ? lockOrderText(finding) : memoryText(finding);
  lines.push(wrapped(mendOf(finding)));
  return `${title}\n${indented(lines.join('\n'))}`;
}

/** It says "no races" only of a run in which something was watched, and nothing was missed. */
export function verdictOf({ findings, gaps, threads, silenced, exitCode }: CheckOutcome): string {
  const count = (kind: string): number => findings.filter((one) => one.kind === kind).length;
  const found = [
    count('race') && plural(count('race'), 'race'),
    count('lock-order') && plural(count('lock-order'), 'possible deadlock'),
    count('false-sharing') && `${plural(count('false-sharing'), 'case')} of false sharing`,
    count('contention') && `${plural(count('contention'), 'case')} of contention`,
  ].filter((text) => text !== 0);
  const sentences = found.length > 0 ? [`Found ${namesInProse(found)}.`] : [];
  if (silenced > 0) sentences.push(`Comments silenced ${plural(silenced, 'finding')}.`);
  if (threads === 0)
    sentences.push(
      'Nothing was checked: no thread was seen to use memory that it shares with another.',
    );
  else if (gaps.length > 0)
    sentences.push('The check is incomplete, so it cannot rule out a race.');
  else if (count('race') === 0) {
    const races = silenced > 0 ? 'No other races' : 'No races';
    sentences.push(`${races}${found.length > 0 ? '' : ' and no shared cache lines'} in this run.`);
  }
  if (exitCode !== 0)
    sentences.push(`The program's exit code was ${exitCode}, so it may have stopped short.`);
  return sentences.join(' ');
}

function listed<Item>(items: Item[], textOf: (item: Item) => string): string[] {
  const more = items.length - MOST_LISTED;
  return [
    ...items.slice(0, MOST_LISTED).map(textOf),
    ...(more > 0 ? [`And ${more} more of these, which --report lists.`] : []),
  ];
}

export function outcomeText(outcome: CheckOutcome): string {
  const { findings, gaps } = outcome;
  const parts = [
    ...listed(
      findings.filter(({ kind }) => kind === 'race'),
      findingText,
    ),
    ...listed(
      findings.filter(({ kind }) => kind !== 'race'),
      findingText,
    ),
    ...(gaps.length > 0
      ? [`Not watched\n${indented(listed(gaps, (gap) => wrapped(cut(gap, 400))).join('\n'))}`]
      : []),
    `counterlab check: ${verdictOf(outcome)}`,
  ];
  return withoutControls(`${parts.length > 1 ? '\n' : ''}${parts.join('\n\n')}\n`);
}
