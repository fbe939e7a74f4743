import { ServiceError, type ServiceClient } from '../../lib/client/client.js';

const FIRST_ANSWER_MS = 5000;

/** A wrong address or token should be one clear error, not a test's worth of failed requests. */
export async function checkIsCounterlab(client: ServiceClient): Promise<void> {
  const [{ url }, signal] = [client, AbortSignal.timeout(FIRST_ANSWER_MS)];
  const answer = await client
    .jsonWarily<{ presets?: unknown } | null>('/v1/presets', signal)
    .catch((error: ServiceError) => {
      if (signal.aborted)
        throw new ServiceError(0, `${url} did not answer in ${FIRST_ANSWER_MS} ms`);
      if (error.isOurs || error.status === 0) throw error;
      if (error.status >= 300 && error.status < 400)
        throw new ServiceError(
          error.status,
          `${url} redirects, so no job was sent: give --url the address of counterlab itself`,
        );
      return null;
    });
  if (!Array.isArray(answer?.presets))
    throw new ServiceError(
      0,
      `${url} did not answer as counterlab does, so no job was sent. To load-test another service, run: counterlab load ${url}`,
    );
}
