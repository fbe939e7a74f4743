// A report as plain parts, in the order in which they are read. Each front end only draws them.
import type { Gap, Host, Warning } from '../../result/results.js';
import type { Drawing } from '../charts/index.js';

export interface Table {
  title?: string;
  /** The first row is the head. */
  cells: string[][];
  /** The columns that hold numbers. */
  numbers?: number[];
  /** A column that a narrow front end may leave out. */
  spare?: number;
  note?: string;
  /** For a front end with no charts: a bar for each row. */
  bars?: { values: number[]; title?: string };
  /** For each row, where its last cell leads. */
  links?: (string | undefined)[];
  /** It is left out where there is only text. */
  isDetail?: boolean;
}

export interface CellOffsets {
  name: string;
  offsets: (number | null)[];
}

export type Tone = 'good' | 'bad' | 'unsure';

export type Part =
  | { type: 'lead'; text: string; tone?: Tone }
  | { type: 'heading' | 'text' | 'aside' | 'code'; text: string }
  | { type: 'warnings'; warnings: Warning[] }
  | { type: 'findings'; findings: string[] }
  | ({ type: 'table' } & Table)
  /** A ratio by the work between operations. A front end that cannot draw it has the table. */
  | { type: 'gap'; gap: Gap; minDifference: number; table: Table }
  // The rest are left out where there is only text.
  | { type: 'chart'; title?: string; note?: string; drawing: Drawing }
  | { type: 'memory'; cells: CellOffsets[]; host: Host }
  | { type: 'details'; title: string; tables: Table[] };

/** Leaves out what is absent, and tables with no rows. */
export const partsOf = (...parts: (Part | false | undefined)[]): Part[] =>
  parts.filter((part): part is Part =>
    Boolean(part && (part.type !== 'table' || part.cells.length > 1)),
  );

export const tablePart = (table: Table): Part => ({ type: 'table', ...table });

export const allButFirst = ([head = []]: string[][]): number[] => [...head.keys()].slice(1);
