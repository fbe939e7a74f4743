import { z } from 'zod';
import { ProblemSchema } from '../../../lib/result/job.js';
import { VERSION } from '../../../lib/platform/version.js';
import { ANSWER_SCHEMAS, OPERATIONS, REQUEST_SCHEMAS, type Operation } from './operations.js';

const NAMED: Record<string, z.ZodType> = {
  ...REQUEST_SCHEMAS,
  ...ANSWER_SCHEMAS,
  Problem: ProblemSchema,
};

/** As input, which is what a client sends, and which leaves answers open to new fields. */
function spellOut(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const json = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  delete json.$schema;
  return json;
}

function refer(schema: z.ZodType): object {
  const name = Object.keys(NAMED).find((key) => NAMED[key] === schema);
  if (name) return { $ref: `#/components/schemas/${name}` };
  return schema instanceof z.ZodUnion
    ? { anyOf: (schema.options as z.ZodType[]).map(refer) }
    : spellOut(schema);
}

const mapValues = <A, B>(record: Record<string, A>, change: (value: A) => B): Record<string, B> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));

function parametersOf({ path, query, headers = {} }: Operation): object[] {
  const text = { type: 'string' };
  return [
    ...(path.includes('{id}') ? [{ name: 'id', in: 'path', required: true, schema: text }] : []),
    ...Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) => ({
      name,
      in: 'query',
      description: schema.description,
      schema: spellOut(schema),
    })),
    ...Object.entries(headers).map(([name, description]) => ({
      name,
      in: 'header',
      description,
      schema: text,
    })),
  ];
}

function describe(operation: Operation): object {
  const { id, path, summary, body } = operation;
  const answers: Record<string, Operation['answers'][number]> = {
    ...operation.answers,
    default: ['Any other refusal.'],
  };
  return {
    operationId: id,
    summary,
    parameters: parametersOf(operation),
    requestBody: body && {
      required: true,
      content: { 'application/json': { schema: refer(body) } },
    },
    responses: mapValues(
      answers,
      ([description, content = { 'application/problem+json': ProblemSchema }]) => ({
        description,
        content: mapValues(content, (schema) => ({ schema: refer(schema) })),
      }),
    ),
    security: path.startsWith('/v1/') ? [{ token: [] }, {}] : [],
  };
}

export function openApiDocument(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of OPERATIONS)
    (paths[operation.path] ??= {})[operation.method] = describe(operation);
  return {
    openapi: '3.1.0',
    info: {
      title: 'counterlab',
      version: VERSION,
      description:
        'Numbers come in as JSON numbers, or as text such as "2M". Totals go out as decimal strings.',
    },
    paths,
    components: {
      schemas: mapValues(NAMED, spellOut),
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description: 'Needed if API_TOKEN is set.' },
      },
    },
  };
}
