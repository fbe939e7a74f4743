// JSON Schemas for editors, made from the schemas that check requests. Rules across fields are left out.
import { z } from 'zod';
import { label } from './input/fields.js';
import { KINDS, PRESET_OR_KIND, PRESETS } from './presets.js';
import { SPEC_SCHEMAS, WORKLOAD_FIELDS } from './schemas.js';
import { SHIPPED } from './load/shipped.js';
import { SCENARIO } from './load/scenario.js';

type JsonSchema = z.core.JSONSchema.JSONSchema;
type Properties = Record<string, JsonSchema>;

export const JSON_SCHEMA_NAMES = ['spec', 'scenario'] as const;

const refer = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });

/** Draft 7 is the one that every editor knows. */
function spellOut(schema: z.ZodType): JsonSchema & { properties: Properties } {
  const json = z.toJSONSchema(schema, {
    target: 'draft-7',
    io: 'input',
    override: ({ jsonSchema }) => {
      // Not every editor's regular expressions know Unicode classes.
      if (jsonSchema.pattern?.includes('\\P')) delete jsonSchema.pattern;
      if (jsonSchema.anyOf) {
        delete jsonSchema.minimum;
        delete jsonSchema.maximum;
      }
      if (jsonSchema.properties?.spec) jsonSchema.properties.spec = refer('spec');
    },
  });
  delete json.$schema;
  return json as JsonSchema & { properties: Properties };
}

const only = (properties: Properties, required: string[] = []): JsonSchema => ({
  type: 'object',
  properties: { $schema: { type: 'string' }, ...properties },
  required,
  additionalProperties: false,
});

/** An editor then offers the fields of that case alone, and its errors name one field. */
const when = (field: string, value: string, then: JsonSchema): JsonSchema => ({
  if: { type: 'object', properties: { [field]: { const: value } }, required: [field] },
  then,
});

const propertiesOf = (shape: z.ZodRawShape): Properties => spellOut(z.object(shape)).properties;

/** The fields of any workload. Where kinds differ, any of their values will do. */
function anyWorkload(): Properties {
  const merged: Properties = {};
  for (const shape of Object.values(WORKLOAD_FIELDS)) {
    for (const [name, field] of Object.entries(propertiesOf(shape))) {
      const values = [merged[name]?.enum, field.enum, field.const].flat().filter(Boolean);
      merged[name] =
        values.length > 0 ? { enum: [...new Set(values)] as string[] } : (merged[name] ?? field);
    }
  }
  return merged;
}

function kindDefinition(kind: (typeof KINDS)[number]): JsonSchema {
  const { properties, required } = spellOut(SPEC_SCHEMAS[kind]);
  if (kind === 'load') properties.scenario = { anyOf: [{ enum: [...SHIPPED] }, refer('scenario')] };
  if (kind === 'compare') {
    const name = spellOut(label(80).describe('What results call it. Default: its fields.'));
    const base = Object.entries(WORKLOAD_FIELDS).map(([baseKind, shape]) =>
      when('kind', baseKind, only(propertiesOf(shape))),
    );
    const { kind: baseKinds } = anyWorkload();
    properties.base = {
      description: properties.base!.description,
      type: 'object',
      properties: { kind: baseKinds! },
      required: ['kind'],
      allOf: base,
    };
    properties.variants!.items = only({ name, ...anyWorkload() });
  }
  return only(properties, required);
}

function definitions(): Properties {
  const kinds = Object.fromEntries(KINDS.map((kind) => [kind, kindDefinition(kind)]));
  const everyField = Object.assign(
    {},
    ...Object.values(kinds).map((one) => one.properties),
  ) as Properties;
  const preset = {
    description: 'A preset or a kind to start from. The other fields change it.',
    anyOf: PRESET_OR_KIND.map((name) => ({ const: name, description: PRESETS[name]?.description })),
  };
  // These differ by kind, and a preset's kind is not known here.
  const varying = Object.fromEntries(
    ['rounds', 'shards', 'host', 'timeoutMs'].map((name) => [
      name,
      (kinds.compare!.properties![name] ?? kinds.counter!.properties![name]) as JsonSchema,
    ]),
  );
  const { properties, required } = spellOut(SCENARIO);
  return {
    spec: {
      type: 'object',
      properties: { kind: { enum: KINDS }, preset },
      if: { required: ['preset'] },
      then: only({ ...everyField, ...anyWorkload(), ...varying, kind: {}, preset: {} }),
      else: { required: ['kind'], allOf: KINDS.map((kind) => when('kind', kind, refer(kind))) },
    },
    scenario: only(properties, required),
    ...kinds,
  };
}

export function jsonSchemaOf(name: (typeof JSON_SCHEMA_NAMES)[number]): object {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: `counterlab ${name}`,
    allOf: [refer(name)],
    definitions: definitions(),
  };
}
