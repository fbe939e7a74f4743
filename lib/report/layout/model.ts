// A report as plain parts, in the order in which they are read. Each front end only draws them.
import type { Host, Pair, Warning } from '../../result/results.js';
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

/** The point that the others are set against has no verdict. */
export type CurvePoint = Pick<Pair, 'ratio' | 'low' | 'high'> &
  Partial<Pick<Pair, 'verdict'>> & { label: string };

export type Tone = 'good' | 'bad' | 'unsure';

export type Part =
  | { type: 'lead'; text: string; tone?: Tone }
  | { type: 'heading' | 'text' | 'aside' | 'code'; text: string }
  | { type: 'warnings'; warnings: Warning[] }
  | { type: 'findings'; findings: string[] }
  | ({ type: 'table' } & Table)
  /** Ratios in a row, in place of a chart where there is only text. The table has the same. */
  | { type: 'curve'; points: CurvePoint[]; note: string; table: Table }
  // The rest are left out where there is only text.
  | { type: 'chart'; title?: string; note?: string; drawing: Drawing }
  | { type: 'memory'; cells: CellOffsets[]; host: Host }
  | { type: 'details'; title: string; tables: Table[] };

const isEmpty = (part: Part): boolean =>
  (part.type === 'table' && part.cells.length <= 1) ||
  (part.type === 'findings' && part.findings.length === 0);

/** Leaves out what is absent, tables with no rows, and lists with no findings. */
export const partsOf = (...parts: (Part | false | undefined)[]): Part[] =>
  parts.filter((part): part is Part => Boolean(part && !isEmpty(part)));

export const tablePart = (table: Table): Part => ({ type: 'table', ...table });

export const allButFirst = ([head = []]: string[][]): number[] => [...head.keys()].slice(1);
