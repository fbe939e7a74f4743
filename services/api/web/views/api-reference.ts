import { html, nothing, type TemplateResult } from 'lit-html';
import { copyable, htmlTable } from '../parts.js';
import { curlFor } from '../result/next-steps.js';
import type { View } from '../visit.js';

interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: string[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  items?: Schema;
  minimum?: number;
  maximum?: number;
  description?: string;
  properties?: Record<string, Schema>;
  required?: string[];
}

type Content = Record<string, { schema: Schema }>;

interface DescribedOperation {
  summary: string;
  parameters: { name: string; in: string; description?: string; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { description: string; content: Content }>;
}

interface OpenApi {
  info: { description: string };
  paths: Record<string, Record<string, DescribedOperation>>;
  components: { schemas: Record<string, Schema> };
}

const EXAMPLES = [
  { preset: 'false-sharing' },
  { kind: 'counter', strategy: 'mutex', threads: 2, ops: '2M' },
];

function typeOf(schema: Schema): string {
  const { $ref, items, minimum, maximum = Infinity, properties } = schema;
  const options = schema.anyOf ?? schema.oneOf;
  if ($ref) return $ref.split('/').at(-1)!;
  if ('const' in schema) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.join(' | ');
  if (minimum !== undefined && maximum < Number.MAX_SAFE_INTEGER) return `${minimum} to ${maximum}`;
  if (options) return [...new Set(options.map(typeOf))].join(' | ');
  if (items) return `list of ${typeOf(items)}`;
  return properties
    ? `{ ${Object.keys(properties).join(', ')} }`
    : [schema.type ?? 'any'].flat().join(' | ');
}

const typesIn = (content: Content): string =>
  Object.values(content)
    .map(({ schema }) => typeOf(schema))
    .join(' or ');

const prose = (text: string | undefined): TemplateResult =>
  html`<span class="prose"
    >${text?.split('`').map((part, index) => (index % 2 ? html`<code>${part}</code>` : part))}</span
  >`;

function operationView(
  path: string,
  method: string,
  { summary, parameters, requestBody, responses }: DescribedOperation,
): TemplateResult {
  const given = parameters.map((one) => [
    html`<code>${one.name}</code>`,
    one.in,
    typeOf(one.schema),
    prose(one.description),
  ]);
  const answers = Object.entries(responses).map(([status, { description, content }]) => [
    status,
    prose(description),
    prose(typesIn(content)),
  ]);
  return html`<details>
    <summary>
      <code>${method.toUpperCase()} ${path}</code> <span class="quiet">${summary}</span>
    </summary>
    ${requestBody ? html`<p>Body: ${typesIn(requestBody.content)}</p>` : nothing}
    ${given.length > 0 ? htmlTable('Parameters', ['parameter', 'in', 'accepts', 'meaning'], given) : nothing}
    ${htmlTable('Answers', ['status', 'meaning', 'body'], answers)}
  </details>`;
}

function schemaView(
  name: string,
  { properties = {}, required = [], description }: Schema,
): TemplateResult {
  const rows = Object.entries(properties).map(([field, schema]) => [
    html`<code>${field}${required.includes(field) ? '' : '?'}</code>`,
    prose(typeOf(schema)),
    prose(schema.description),
  ]);
  return html`<details>
    <summary><code>${name}</code></summary>
    ${description ? html`<p>${description}</p>` : nothing}
    ${htmlTable(name, ['field', 'type', 'meaning'], rows)}
  </details>`;
}

export const apiReference: View = async (visit) => {
  const { info, paths, components } = await visit.read<OpenApi>('/openapi.json');
  visit.show(
    () =>
      html`<h1>API reference</h1>
        <p>${info.description} This page is drawn from <a href="openapi.json">openapi.json</a>.</p>
        <p>
          If the service has an <code>API_TOKEN</code>, every route under <code>/v1</code> needs
          that token in the header <code>Authorization: Bearer $API_TOKEN</code>.
        </p>
        <h2>Examples</h2>
        <p>Each submits a job, waits for it, and prints it with its <code>result</code>.</p>
        ${EXAMPLES.map((request) => copyable(curlFor(request)))}
        <h2>Routes</h2>
        ${Object.entries(paths).flatMap(([path, methods]) => Object.entries(methods).map(([method, one]) => operationView(path, method, one)))}
        <h2>Schemas</h2>
        ${Object.entries(components.schemas).map(([name, schema]) => schemaView(name, schema))}`,
  );
};
