import { splitEvenly } from '../../lib/stats/split.js';

/** Which of a test's generators this one is. */
export interface CrewPlace {
  index: number;
  count: number;
}

export interface Meeting<Note> {
  /** What each generator brought, in their order. */
  notes: Note[];
  /** When all go on, by this thread's `performance.now()`. It may lie a little ahead. */
  resumeAt: number;
}

/** The generators of one test. All call `meet` at the same points, and it waits for the last. */
export interface Crew extends CrewPlace {
  meet<Note>(note: Note): Promise<Meeting<Note>>;
}

export const ALONE: Crew = {
  index: 0,
  count: 1,
  meet: (note) => Promise.resolve({ notes: [note], resumeAt: performance.now() }),
};

/** This generator's part of a phase's connections, which may be none. */
export const connectionsAt = ({ index, count }: CrewPlace, connections: number): number =>
  splitEvenly(connections, count, index).count;
