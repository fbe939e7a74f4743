// The questions of `counterlab advise`.
import { html, type TemplateResult } from 'lit-html';
import { adviceRequest, NEED_NAMES, NEEDS, REACHES } from '../../../../lib/spec/needs.js';
import type { Visit } from '../visit.js';
import { starting, type Controls } from './controls.js';

export function adviser(visit: Visit, controls: Controls): TemplateResult {
  const [needs, across] = [visit.kept('needs', 'total'), visit.kept('across', 'threads')];
  const [threads, work] = [visit.kept('threads', '2'), visit.kept('workNs', '0')];
  const reads = visit.kept('reads', '0');
  const request = (): object =>
    adviceRequest(
      needs.value,
      {
        threads: threads.value,
        workNs: work.value,
        readShare: reads.value.includes('%') ? reads.value : `${reads.value}%`,
      },
      across.value === 'threads' ? undefined : across.value,
    );
  const options = NEED_NAMES.map((need): [string, string] => [need, NEEDS[need].is]);
  const fields = [
    { label: 'I need', ...needs, options, isWide: true },
    { label: 'shared between', ...across, options: REACHES },
    { label: 'how many', ...threads, about: /^\S+\.(threads|clients) /, isRequired: true },
    { label: 'ns between operations', ...work, about: /^\S+\.workNs /, isRequired: true },
    { label: '% that are reads', ...reads, about: /^\S+\.readShare /, isRequired: true },
  ];
  return html`<form class="fields">
    ${fields.map((field) => controls.field(field))}
    ${controls.button('Advise me', starting(request), 'primary')}
  </form>`;
}
