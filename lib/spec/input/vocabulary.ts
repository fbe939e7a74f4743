// The names and fixed values of some schemas, to be found however they were typed.
import { z } from 'zod';
import { isRecord } from './input-error.js';

/** Letter case, and what parts two words, make no difference. */
const keyOf = (word: string): string => word.toLowerCase().replace(/[\s_-]/g, '');

class Spellings {
  readonly #exact = new Set<string>();
  readonly #byKey = new Map<string, string>();

  add(word: string): void {
    this.#exact.add(word);
    this.#byKey.set(keyOf(word), word);
  }

  /** An unknown word stays, for the schema to refuse by name. */
  spell(word: string): string {
    return this.#exact.has(word) ? word : (this.#byKey.get(keyOf(word)) ?? word.trim());
  }
}

export class Vocabulary {
  readonly #fields = new Spellings();
  /** By field, so that a name of the user's own is never respelt. */
  readonly #values = new Map<string, Spellings>();

  constructor(schemas: z.ZodType[]) {
    for (const schema of schemas)
      this.#learn(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }), '');
  }

  field(typed: string): string {
    return this.#fields.spell(typed);
  }

  value(field: string, typed: string): string {
    return this.#values.get(field)?.spell(typed) ?? typed.trim();
  }

  #learn(node: unknown, field: string): void {
    if (typeof node !== 'object' || node === null) return;
    const { properties, ...rest } = node as Record<string, unknown>;
    for (const [name, child] of Object.entries(isRecord(properties) ? properties : {})) {
      this.#fields.add(name);
      this.#learn(child, name);
    }
    for (const word of [rest.enum, rest.const].flat()) {
      if (typeof word !== 'string') continue;
      if (!this.#values.has(field)) this.#values.set(field, new Spellings());
      this.#values.get(field)!.add(word);
    }
    for (const child of Object.values(rest)) this.#learn(child, field);
  }
}
