import { ServiceClient, ServiceError } from '../../lib/client/client.js';

const FIRST_ANSWER_MS = 5000;

/** Throws `ServiceError` unless counterlab is there and takes the token. Nobody else is shown that. */
export async function checkIsCounterlab(client: ServiceClient): Promise<void> {
  const { url } = client;
  const init = { signal: AbortSignal.timeout(FIRST_ANSWER_MS), redirect: 'manual' } as const;
  const answer = await new ServiceClient(url)
    .json<{ presets?: unknown } | null>('/v1/presets', init)
    .catch((error: unknown) => error as ServiceError);
  if (init.signal.aborted)
    throw new ServiceError(0, `${url} did not answer in ${FIRST_ANSWER_MS} ms`);
  if (answer instanceof ServiceError) {
    if (answer.status === 0) throw answer;
    if (answer.problemType?.startsWith('urn:counterlab:'))
      return void (await client.json('/v1/presets', init));
    if (answer.status >= 300 && answer.status < 400)
      throw new ServiceError(
        answer.status,
        `${url} redirects, so no job was sent: give --url the address of counterlab itself`,
      );
  } else if (Array.isArray(answer?.presets)) return;
  throw new ServiceError(
    0,
    `${url} is not counterlab, so no job was sent. To load-test it, run: counterlab load ${url}`,
  );
}
