import { groupThreads, summarizeGroup, type ThreadGroup } from './group.js';
import {
  ANCESTOR,
  CREATED_BY,
  CREATOR_ID,
  ELIDED,
  HEADER,
  LABELS,
  LOCKED_TO_THREAD,
  NO_FRAMES,
  printable,
  UNKNOWN_FILE,
} from '../syntax.js';
import type { Frame, Thread } from '../thread.js';

const MAX_LISTED_IDS = 20;

/** Prints threads as Go prints goroutines. The text holds no control character but tab and LF. */
export function formatDump(threads: Thread[], options: { group?: boolean } = {}): string {
  const records = options.group
    ? groupThreads(threads).map(formatGroup)
    : threads.map(formatThread);
  return records.join('\n');
}

export interface SilentProcess {
  id: string;
  role: string;
  host: string;
  pid: number;
}

/** The comment that stands in a fleet's dump for a process that sent no stacks. */
export const formatUnanswered = ({ role, id, host, pid }: SilentProcess): string =>
  `\n# no answer from ${printable(`${role} ${id} (process ${pid} on ${host})`)}\n`;

function formatGroup(group: ThreadGroup): string {
  const summary = summarizeGroup(group);
  if (group.count === 1) return formatThread(summary);
  const ids = summary.ids.slice(0, MAX_LISTED_IDS).join(', ');
  const more = group.count > MAX_LISTED_IDS ? ', ...' : '';
  return `# ${group.count} threads: ${ids}${more}\n${formatThread(summary)}`;
}

function formatThread(thread: Thread): string {
  let text = formatLabels(thread.labels) + formatHeader(thread) + formatStack(thread);
  for (let ancestor = thread.ancestor; ancestor; ancestor = ancestor.ancestor) {
    text += `${ANCESTOR}${ancestor.id}]:\n${formatStack(ancestor)}`;
  }
  return text;
}

function formatLabels(labels: Record<string, string> = {}): string {
  const json = JSON.stringify(labels);
  return json === '{}' ? '' : `${LABELS}${printable(json)}\n`;
}

function formatHeader({ id, state, waitMinutes, locked }: Thread): string {
  // Commas and square brackets delimit the header's fields.
  const plainState = state.replaceAll(',', ';').replaceAll('[', '(').replaceAll(']', ')');
  const fields = [printable(plainState).trim() || 'unknown'];
  if (waitMinutes >= 1) fields.push(`${Math.floor(waitMinutes)} minutes`);
  if (locked) fields.push(LOCKED_TO_THREAD);
  return `${HEADER}${id} [${fields.join(', ')}]:\n`;
}

function formatStack({ frames, elided, gap, createdBy }: Thread): string {
  const shown = frames.length > 0 ? frames : [{ func: NO_FRAMES, file: UNKNOWN_FILE, line: 0 }];
  const parts = shown.map((frame) => `${formatName(frame)}(...)\n${formatLocation(frame)}`);
  if (gap) parts.splice(gap.index, 0, `...${gap.count} frames elided...\n`);
  else if (elided) parts.push(`${ELIDED}\n`);
  if (createdBy) {
    const creator = createdBy.id === undefined ? '' : `${CREATOR_ID}${createdBy.id}`;
    parts.push(`${CREATED_BY}${formatName(createdBy)}${creator}\n${formatLocation(createdBy)}`);
  }
  return parts.join('');
}

function formatName({ func }: Frame): string {
  return printable(func).trim() || '<anonymous>';
}

function formatLocation({ file, line }: Frame): string {
  return `\t${printable(file).trim() || UNKNOWN_FILE}:${line}\n`;
}
