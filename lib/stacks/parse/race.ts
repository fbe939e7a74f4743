// A report of Go's race detector gives two accesses first, and then where their goroutines were started.
import { RACE_ACCESS, RACE_CREATION } from '../syntax.js';
import { emptyThread, type Thread } from '../thread.js';

const ACCESS = new RegExp(`^${RACE_ACCESS.source}$`);
const CREATION = new RegExp(`^${RACE_CREATION.source}$`);
const MAIN_GOROUTINE = 1;

export const RACE_RULE = '==================';

/** What the stack below one of the report's headings is. */
export interface RaceSection {
  role: 'first access' | 'access' | 'creation';
  thread: Thread;
}

export function parseRaceHeading(line: string): RaceSection | undefined {
  const [, creationId, state] = CREATION.exec(line) ?? [];
  if (state) return { role: 'creation', thread: emptyThread(Number(creationId), state) };
  const [, access, address, id = MAIN_GOROUTINE] = ACCESS.exec(line) ?? [];
  if (!access || !address) return undefined;
  const labels = { access: access.toLowerCase(), address };
  const role = access.startsWith('Previous') ? 'access' : 'first access';
  return { role, thread: { ...emptyThread(Number(id), 'running'), labels } };
}

/** Says whether the report had an access by that goroutine. The report does not name its creator. */
export function addCreation(accesses: Thread[], creation: Thread): boolean {
  const thread = accesses.find(({ id }) => id === creation.id);
  if (!thread) return false;
  thread.state = creation.state;
  thread.createdBy = creation.frames[0] ? { ...creation.frames[0] } : null;
  if (creation.frames.length > 1) thread.ancestor = { ...creation, id: 0, state: '' };
  return true;
}
