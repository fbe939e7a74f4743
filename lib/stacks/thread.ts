export interface Frame {
  func: string;
  file: string;
  line: number;
}

/** Where a thread was started and, when the dump says so, the `id` of the thread that did it. */
export interface Creator extends Frame {
  id?: number;
}

/** One record of a dump: a thread of ours, or a goroutine. */
export interface Thread {
  id: number;
  state: string;
  /** Whole minutes spent blocked. */
  waitMinutes: number;
  /** Pinned to a core; for a goroutine, locked to its OS thread. */
  locked: boolean;
  /** Innermost first. */
  frames: Frame[];
  /** The stack has, or may have, frames that are not listed. */
  elided: boolean;
  /** Set when the dump counts them: `count` frames are missing before `frames[index]`. */
  gap?: { index: number; count: number };
  createdBy: Creator | null;
  /** The creator's stack at the moment of creation. Its `state` is empty. */
  ancestor: Thread | null;
  labels?: Record<string, string>;
}

export interface DumpError {
  /** Counted from 1. */
  line: number;
  message: string;
}

export type DumpItem = Thread | DumpError;

export function isDumpError(item: DumpItem): item is DumpError {
  return 'message' in item;
}

/** A thread of which only the id and state are known yet. */
export function emptyThread(id: number, state: string): Thread {
  return {
    id,
    state,
    waitMinutes: 0,
    locked: false,
    frames: [],
    elided: false,
    createdBy: null,
    ancestor: null,
  };
}
