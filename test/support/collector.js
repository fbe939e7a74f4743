// An OTLP/HTTP receiver that decodes real protobuf payloads. Only the fields that tests read are named.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import protobuf from 'protobufjs';

const { root } = protobuf.parse(`
  syntax = "proto3";
  message Value { oneof is { string text = 1; bool flag = 2; int64 whole = 3; double real = 4; } }
  message Pair { string key = 1; Value value = 2; }
  message Resource { repeated Pair attributes = 1; }
  message Status { string message = 2; int32 code = 3; }
  message Span { bytes traceId = 1; bytes id = 2; bytes parent = 4; string name = 5; fixed64 start = 7;
    fixed64 end = 8; repeated Pair attributes = 9; repeated Event events = 11; Status status = 15; }
  message Event { fixed64 at = 1; string name = 2; repeated Pair attributes = 3; }
  message SpanScope { repeated Span items = 2; }
  message SpanGroup { Resource resource = 1; repeated SpanScope scopes = 2; }
  message Traces { repeated SpanGroup groups = 1; }
  message Point { oneof is { double real = 4; sfixed64 whole = 6; } repeated Pair attributes = 7; }
  message Points { repeated Point points = 1; }
  message Buckets { fixed64 whole = 4; double sum = 5; repeated Pair attributes = 9; }
  message Histogram { repeated Buckets points = 1; }
  message Metric { string name = 1; string unit = 3;
    Points gauge = 5; Points sum = 7; Histogram histogram = 9; }
  message MetricScope { repeated Metric items = 2; }
  message MetricGroup { Resource resource = 1; repeated MetricScope scopes = 2; }
  message Metrics { repeated MetricGroup groups = 1; }`);

const attributesOf = ({ attributes }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

function decode(name, bytes) {
  const type = root.lookupType(name);
  const { groups } = type.toObject(type.decode(bytes), { longs: Number, arrays: true });
  return groups.flatMap(({ resource, scopes }) =>
    scopes.flatMap(({ items }) =>
      items.map((item) => ({ ...item, resource: attributesOf(resource) })),
    ),
  );
}

export async function startCollector() {
  const [spans, paths, latest] = [[], new Set(), new Map()];
  const server = createServer(async (request, response) => {
    const bytes = await buffer(request).catch(() => undefined);
    paths.add(request.url);
    for (const span of bytes && request.url === '/v1/traces' ? decode('Traces', bytes) : []) {
      const [traceId, id, parent] = [span.traceId, span.id, span.parent].map((value) =>
        value?.toString('hex'),
      );
      const isError = span.status?.code === 2;
      spans.push({
        ...span,
        traceId,
        id,
        parent,
        isError,
        start: span.start / 1e6,
        end: span.end / 1e6,
        attributes: attributesOf(span),
        events: span.events.map((event) => ({
          ...event,
          at: event.at / 1e6,
          attributes: attributesOf(event),
        })),
      });
    }
    for (const metric of bytes && request.url === '/v1/metrics' ? decode('Metrics', bytes) : []) {
      const { name, unit, resource, gauge, sum, histogram } = metric;
      const instance = resource['service.instance.id'];
      const points = (gauge ?? sum ?? histogram).points.map((point) => ({
        name,
        unit,
        type: gauge ? 'gauge' : sum ? 'sum' : 'histogram',
        instance,
        sum: point.sum,
        value: point.real ?? point.whole,
        attributes: attributesOf(point),
      }));
      latest.set(`${instance} ${name}`, points);
    }
    response.end();
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    spans,
    paths,
    /** The latest of each process. A histogram's value is its count. */
    points: (name) =>
      [...latest.values()].flat().filter((point) => point.name === (name ?? point.name)),
  };
}
