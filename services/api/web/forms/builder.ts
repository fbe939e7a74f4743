// A comparison, field by field. The address holds it as the request that it will be.
import { html, type TemplateResult } from 'lit-html';
import { LIMITS } from '../../../../lib/spec/limits.js';
import { override, type Fields } from '../../../../lib/spec/override.js';
import type { ComparisonDraft } from '../../../../lib/spec/rerun.js';
import {
  LAYOUTS,
  RUNTIMES,
  strategyNames,
  strategyOf,
  type WorkloadKind,
} from '../../../../lib/spec/strategies.js';
import { valueText } from '../../../../lib/text/format.js';
import type { Visit } from '../visit.js';
import { starting, type Controls, type FormField } from './controls.js';

const IN_MEMORY = ['strategy', 'layout', 'runtime', 'threads'];
const WORK = { workNs: 'ns between adds' };

/** By kind: what it starts with, a variant's fields, and the labels of the base's. */
const KINDS: Record<WorkloadKind, { starters: string[]; own: string[]; shared: object }> = {
  counter: {
    starters: ['atomic', 'striped'],
    own: IN_MEMORY,
    shared: { ...WORK, ops: 'operations a task' },
  },
  sum: { starters: ['slots', 'local'], own: IN_MEMORY, shared: { limit: 'numbers to add up' } },
  state: { starters: ['mutex', 'rwlock'], own: ['strategy', 'threads'], shared: {} },
  redis: {
    starters: ['lock', 'incr'],
    own: ['strategy', 'clients'],
    shared: { ...WORK, ops: 'operations a client' },
  },
};

export const builderLink = (draft: ComparisonDraft): string =>
  `#/build?${new URLSearchParams({ spec: JSON.stringify(draft) })}`;

function choicesFor({ kind, strategy }: Fields): Record<string, readonly string[]> {
  const chosen = { kind: kind as WorkloadKind, strategy: strategy as string };
  const { layouts = LAYOUTS, runtimes = RUNTIMES } = strategyOf(chosen);
  return { strategy: strategyNames(chosen.kind), layout: layouts, runtime: runtimes };
}

/** Changes whatever the strategy does not have, in plain sight, so that no menu offers what is refused. */
function fitted(base: Fields, variant: Fields): Fields {
  const whole = override(base, variant);
  const mends = Object.entries(choicesFor(whole))
    .filter(([field, choices]) => field in whole && !choices.includes(whole[field] as string))
    .map(([field, choices]) => [field, choices[0]] as const);
  return {
    ...variant,
    ...Object.fromEntries(mends),
    ...(whole.strategy === 'serial' && { threads: 1 }),
  };
}

const starter = (kind: WorkloadKind): ComparisonDraft => ({
  kind: 'compare',
  base: { kind },
  variants: KINDS[kind].starters.map((strategy) => ({
    strategy,
    ...(kind === 'redis' ? { clients: 8 } : { threads: 2 }),
  })),
});

const withText = (fields: Fields, name: string, text: string): Fields =>
  text === '' ? { ...fields, [name]: undefined } : override(fields, { [name]: text });

const typedNames = new Set<unknown>();

/** A name that came with a job, such as "padded" or "register", may be false after a change. */
const edited = (variant: Fields): Fields =>
  typedNames.has(variant.name) ? variant : withText(variant, 'name', '');

/** A value for every variant, in place of any that they had or swept. */
function withShared(draft: ComparisonDraft, name: string, text: string): ComparisonDraft {
  const variants = draft.variants.map((one) =>
    name in one ? edited(withText(one, name, '')) : one,
  );
  // A set amount of work has a fixed number of rounds.
  const replaced = name === 'workNs' ? 'workSweep' : 'maxSeconds';
  return { ...draft, base: withText(draft.base, name, text), variants, [replaced]: undefined };
}

/** The pairs to follow through a sweep go with it, or with a name that they have. */
function withKnownGaps(draft: Fields): Fields {
  const names = (draft.variants as Fields[]).map(({ name }) => name);
  const { gaps = [], workSweep } = draft as { gaps?: string[][]; workSweep?: unknown };
  const known = gaps.filter((pair) => pair.every((name) => names.includes(name)));
  return { ...draft, gaps: workSweep && known.length > 0 ? known : undefined };
}

/** What an edited job has besides, such as a stride. It would be measured, so it must be seen. */
const others = (fields: Fields, shown: string[], change: (next: Fields) => void): unknown[] =>
  Object.entries(fields)
    .filter(([name]) => !shown.includes(name))
    .map(
      ([name, value]) =>
        html`<button
          type="button"
          title="Leave this out"
          @click=${() => change(withText(fields, name, ''))}
        >
          ${name} ${valueText(value)} ✕
        </button>`,
    );

export function builder(visit: Visit, controls: Controls): TemplateResult {
  const kept = visit.kept('spec', JSON.stringify(starter('counter')));
  const draft = JSON.parse(kept.value) as ComparisonDraft;
  const { base, variants } = draft;
  const save = (next: Fields): void => kept.onChange(JSON.stringify(withKnownGaps(next)));
  const rearrange = (next: Fields): void => {
    controls.forgetProblems();
    save(next);
  };

  function row(variant: Fields, at: number): TemplateResult {
    const whole = override(base, variant);
    const withVariant = (next: Fields): Fields => ({ ...draft, variants: variants.with(at, next) });
    const names = KINDS[whole.kind as WorkloadKind].own.filter(
      (name) => name !== 'layout' || whole.stride === undefined,
    );
    const field = (name: string): TemplateResult => {
      const options = choicesFor(whole)[name];
      const value = valueText(whole[name] ?? options?.[0] ?? '');
      const isName = name === 'name';
      const changed = (text: string): Fields => {
        // An empty count stays in the request, or the base's would appear in its place.
        if (!isName) return edited(override(variant, { [name]: text }));
        typedNames.add(text);
        return withText(variant, name, text);
      };
      return controls.field({
        label: name,
        value,
        options,
        about: new RegExp(`^variants\\[${at}]\\.${name} `),
        placeholder: isName ? 'optional' : undefined,
        onChange: (text) => save(withVariant(fitted(base, changed(text)))),
      });
    };
    return html`<fieldset class="fields">
      <legend>Variant ${at + 1}</legend>
      ${[...names, 'name'].map(field)}
      <button
        type="button"
        ?disabled=${variants.length <= 2}
        @click=${() => rearrange({ ...draft, variants: variants.toSpliced(at, 1) })}
      >
        Remove
      </button>
      <div class="chips">
        ${others(variant, [...names, 'name', 'runtime'], (next) => rearrange(withVariant(edited(next))))}
      </div>
    </fieldset>`;
  }

  const { own, shared } = KINDS[base.kind as WorkloadKind];
  const sharedField = ([name, label]: [string, string]): FormField => ({
    label,
    value: valueText(base[name] ?? ''),
    about: new RegExp(`^(\\S+\\.)?${name} `),
    placeholder: name === 'workNs' ? 'none' : 'timed turns',
    onChange: (text) => save(withShared(draft, name, text)),
  });
  const fields: FormField[] = [
    {
      label: 'work',
      value: base.kind as string,
      options: Object.keys(KINDS),
      onChange: (kind) => rearrange(starter(kind as WorkloadKind)),
    },
    ...Object.entries(shared).map(sharedField),
    {
      label: 'rounds',
      value: valueText(draft.rounds ?? ''),
      about: /^rounds /,
      placeholder: 'as needed',
      onChange: (text) => save(withText(draft, 'rounds', text)),
    },
  ];
  const added = { ...draft, variants: [...variants, withText(variants.at(-1)!, 'name', '')] };
  return html`<form>
    <div class="fields">
      ${fields.map((field) => controls.field(field))}
      <div class="chips">
        ${others(base, ['kind', ...own, ...Object.keys(shared)], (next) => rearrange({ ...draft, base: next }))}
        ${others(draft, ['kind', 'base', 'variants', 'rounds'], rearrange)}
      </div>
    </div>
    ${variants.map(row)}
    <div class="actions">
      ${controls.button(
        'Run comparison',
        starting(() => draft),
        'primary',
      )}
      <button
        type="button"
        ?disabled=${variants.length >= LIMITS.variants}
        @click=${() => rearrange(added)}
      >
        Add a variant
      </button>
    </div>
  </form>`;
}
