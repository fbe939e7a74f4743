import { html, nothing, type TemplateResult } from 'lit-html';
import type { CellOffsets } from '../../../../lib/report/layout/model.js';
import { lineBytesOf } from '../../../../lib/result/host.js';
import type { Host } from '../../../../lib/result/results.js';

const CELL_BYTES = 8;

function lineView(start: number, lineBytes: number, offsets: number[]): TemplateResult {
  const threadsIn = (from: number, bytes: number): number[] =>
    [...offsets.keys()].filter(
      (thread) => offsets[thread]! >= from && offsets[thread]! < from + bytes,
    );
  const writers = threadsIn(start, lineBytes);
  const cells = Array.from({ length: lineBytes / CELL_BYTES }, (_, index) => {
    const here = threadsIn(start + index * CELL_BYTES, CELL_BYTES);
    return html`<span class=${here.length > 0 ? 'used' : ''}
      >${here.length > 1 ? 'all' : here.map((thread) => `T${thread}`)}</span
    >`;
  });
  return html`<div class="cache-line ${writers.length > 1 ? 'fought' : ''}">
    <div class="cells">${cells}</div>
    <small
      >bytes ${start}–${start + lineBytes - 1}:
      ${writers.length > 1 ? `shared by ${writers.length} threads` : `thread ${writers[0]} alone`}</small
    >
  </div>`;
}

/** The cache lines that threads really wrote to. */
export function memoryPicture(all: CellOffsets[], host: Host): TemplateResult | typeof nothing {
  const [{ cacheLineBytes }, lineBytes] = [host, lineBytesOf(host)];
  const known = all.filter(({ offsets }) => !offsets.includes(null));
  if (known.length === 0) return nothing;
  const row = ({ name, offsets }: CellOffsets): TemplateResult => {
    const starts = [...new Set(offsets.map((offset) => offset! - (offset! % lineBytes)))].sort(
      (a, b) => a - b,
    );
    return html`<div class="memory">
      <strong>${name}</strong>
      <div>${starts.map((start) => lineView(start, lineBytes, offsets as number[]))}</div>
    </div>`;
  };
  return html`<h2>Where the cells lay in memory</h2>
    <p class="quiet">
      Each strip is one cache line of ${cacheLineBytes ? '' : 'probably '}${lineBytes} bytes, which
      only one core at a time can write. T0 is the cell of thread 0.
    </p>
    ${known.map(row)}`;
}
