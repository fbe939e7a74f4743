export type LabelValue = string | number | boolean | bigint | null | undefined;
export type Labels<Label extends string = string> = Partial<Record<Label, LabelValue>>;

/**
 * A string that was cut from a large one keeps all of that alive. A property's name is a copy, and
 * is also the quickest to compare.
 */
export const detached = <Value extends LabelValue>(value: Value): Value =>
  typeof value === 'string' ? (Object.keys({ [value]: 0 })[0] as Value) : value;

/** Comparing with a few values is quicker than a look in a Map. */
const FEW = 4;

/** Where the labels read so far lead, and where each value of the next one goes. */
class LabelNode<Found> {
  found: Found | undefined = undefined;
  #name = '';
  /** For a next label with another name, since labels may come in any order. */
  #otherwise: LabelNode<Found> | undefined = undefined;
  readonly #values: LabelValue[] = [];
  readonly #steps: LabelNode<Found>[] = [];
  #more: Map<LabelValue, LabelNode<Found>> | undefined = undefined;

  follow(name: string, value: LabelValue): LabelNode<Found> | undefined {
    if (name !== this.#name) return this.#otherwise?.follow(name, value);
    const values = this.#values;
    for (let at = 0; at < values.length; at++) if (values[at] === value) return this.#steps[at];
    return this.#more?.get(value);
  }

  add(name: string, value: LabelValue): LabelNode<Found> {
    this.#name ||= name;
    if (name !== this.#name) return (this.#otherwise ??= new LabelNode()).add(name, value);
    const step = new LabelNode<Found>();
    if (this.#values.length < FEW && !this.#more) {
      this.#values.push(value);
      this.#steps.push(step);
      return step;
    }
    this.#more ??= new Map(this.#values.splice(0).map((one, at) => [one, this.#steps[at]!]));
    this.#more.set(value, step);
    return step;
  }
}

/** Finds what was stored for some labels, without sorting them or building a string. */
export class LabelCache<Found> {
  readonly #first = new LabelNode<Found>();
  #room: number;

  constructor(room: number) {
    this.#room = room;
  }

  find(labels: Labels): Found | undefined {
    let step: LabelNode<Found> | undefined = this.#first;
    for (const name in labels) {
      step = step.follow(name, labels[name]);
      if (step === undefined) return undefined;
    }
    return step.found;
  }

  findInOrder(names: readonly string[], values: readonly LabelValue[]): Found | undefined {
    let step: LabelNode<Found> | undefined = this.#first;
    for (let at = 0; at < names.length && step !== undefined; at++) {
      step = step.follow(names[at]!, values[at]);
    }
    return step?.found;
  }

  store(labels: readonly (readonly [string, LabelValue])[], found: Found): void {
    if (this.#room-- <= 0) return;
    let step = this.#first;
    for (const [name, value] of labels) step = step.follow(name, value) ?? step.add(name, value);
    step.found = found;
  }
}
