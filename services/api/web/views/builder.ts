import { html, type TemplateResult } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import { LIMITS } from '../../../../lib/spec/limits.js';
import { LAYOUTS, RUNTIMES, strategyNames, strategyOf } from '../../../../lib/spec/strategies.js';

type Kind = 'counter' | 'sum' | 'redis';
type VariantForm = Record<
  'name' | 'strategy' | 'layout' | 'runtime' | 'threads' | 'clients',
  string
>;

const STARTERS: Record<Kind, string[]> = {
  counter: ['atomic', 'striped'],
  sum: ['slots', 'local'],
  redis: ['lock', 'incr'],
};

const PLACED = {
  choices: ['strategy', 'layout', 'runtime'],
  count: 'threads',
} as const;
const FIELDS = {
  counter: PLACED,
  sum: PLACED,
  redis: { choices: ['strategy'], count: 'clients' },
} as const;

function choicesFor(
  kind: Kind,
  strategy: string,
): Record<'strategy' | 'layout' | 'runtime', readonly string[]> {
  const { layouts = LAYOUTS, runtimes = RUNTIMES } = strategyOf({ kind, strategy });
  return { strategy: strategyNames(kind), layout: layouts, runtime: runtimes };
}

/** Changes whatever the strategy does not have, in plain sight, so that the form offers nothing that would be refused. */
function fitted(kind: Kind, draft: Partial<VariantForm> & { strategy: string }): VariantForm {
  const choices = choicesFor(kind, draft.strategy);
  const keep = (field: 'layout' | 'runtime'): string =>
    choices[field].find((one) => one === draft[field]) ?? choices[field][0]!;
  const threads = draft.strategy === 'serial' ? '1' : (draft.threads ?? '2');
  return {
    name: '',
    clients: '8',
    ...draft,
    threads,
    layout: keep('layout'),
    runtime: keep('runtime'),
  };
}

/** Returns a function that gives the form as it now stands. */
export function builder(
  submit: (request: object) => void,
  redraw: () => void,
): () => TemplateResult {
  let kind: Kind = 'counter';
  let workNs = '';
  const starters = (): VariantForm[] =>
    STARTERS[kind].map((strategy) => fitted(kind, { strategy }));
  let drafts = starters();
  const update = (next: VariantForm[]): void => {
    drafts = next;
    redraw();
  };
  const valueOf = (event: Event): string => (event.target as HTMLInputElement).value;
  const options = (values: readonly string[], chosen: string) =>
    values.map((value) => html`<option .selected=${live(value === chosen)}>${value}</option>`);

  function row(draft: VariantForm, index: number): TemplateResult {
    const set = (field: keyof VariantForm) => (event: Event) =>
      update(drafts.with(index, fitted(kind, { ...draft, [field]: valueOf(event) })));
    const choices = choicesFor(kind, draft.strategy);
    const { count } = FIELDS[kind];
    return html`<fieldset class="fields">
      <legend>Variant ${index + 1}</legend>
      ${FIELDS[kind].choices.map(
        (field) =>
          html`<label
            >${field}<select @change=${set(field)}>
              ${options(choices[field], draft[field])}
            </select></label
          >`,
      )}
      <label
        >${count}<input
          inputmode="numeric"
          required
          .value=${live(draft[count])}
          @input=${set(count)}
      /></label>
      <label
        >name<input
          maxlength="80"
          placeholder="optional"
          .value=${live(draft.name)}
          @input=${set('name')}
      /></label>
      <button
        type="button"
        ?disabled=${drafts.length <= 2}
        @click=${() => update(drafts.toSpliced(index, 1))}
      >
        Remove
      </button>
    </fieldset>`;
  }

  const workField = (): TemplateResult =>
    html`<label
      >ns between adds<input
        placeholder="none"
        .value=${workNs}
        @input=${(event: Event) => (workNs = valueOf(event))}
    /></label>`;

  const onKind = (event: Event): void => {
    kind = valueOf(event) as Kind;
    update(starters());
  };
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    const shown = [...FIELDS[kind].choices, FIELDS[kind].count];
    submit({
      kind: 'compare',
      base: { kind, workNs: (kind !== 'sum' && workNs.trim()) || undefined },
      variants: drafts.map((draft) => ({
        ...Object.fromEntries(shown.map((field) => [field, draft[field]])),
        name: draft.name.trim() || undefined,
      })),
    });
  };
  return () =>
    html`<form @submit=${onSubmit}>
      <div class="fields">
        <label
          >work<select @change=${onKind}>
            ${options(Object.keys(STARTERS), kind)}
          </select></label
        >
        ${kind === 'sum' ? '' : workField()}
      </div>
      ${drafts.map(row)}
      <div class="actions">
        <button class="primary">Run comparison</button>
        <button
          type="button"
          ?disabled=${drafts.length >= LIMITS.variants}
          @click=${() => update([...drafts, { ...drafts.at(-1)!, name: '' }])}
        >
          Add a variant
        </button>
      </div>
    </form>`;
}
