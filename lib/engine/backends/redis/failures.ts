// Why a job could not count in its Redis. Errors' own texts can hold an address or a password.
import { JobFailure } from '../../../result/failure.js';

export const SILENCE_MS = 5000;

const REFUSALS: Record<string, string> = {
  NOAUTH: 'it needs a password',
  WRONGPASS: 'the user name or the password is wrong',
  NOPERM: 'its user may not run this command on keys that start with counterlab:counter:',
  READONLY: 'it is a replica, which takes no writes',
  OOM: 'it is out of memory',
  LOADING: 'it is still loading its data',
  BUSY: "it is busy with another client's script",
  MISCONF: 'it cannot save to disk, and so takes no writes',
  DENIED: 'it is in protected mode',
  MOVED: 'it is a cluster, and a single server is needed',
  CROSSSLOT: 'it is a cluster, and a single server is needed',
};

const HUNG_UP =
  'closed a new connection at once, as it may at its maxclients, or if it needs TLS (rediss://)';

type RedisError = Error & { code?: string; command?: { name: string }; previousErrors?: Error[] };

function refusalIn({ message, command, previousErrors }: RedisError): string {
  // A transaction is refused for the command inside it that was.
  if (previousErrors?.[0]) return refusalIn(previousErrors[0]);
  const word = message.split(' ')[0]!;
  const why = REFUSALS[word] ?? message.replace(/^ERR |,? with args beginning.*/gs, '');
  return `refused ${command?.name.toUpperCase() ?? 'a command'}: ${why} (${word})`;
}

export function redisFailure(error: RedisError, when?: 'connecting'): JobFailure {
  if (error instanceof JobFailure) return error;
  const fail = (code: `redis-${'unreachable' | 'lost' | 'refused'}`, what: string): JobFailure =>
    new JobFailure({ code, message: `the Redis to count in ${what}` });
  if (error.name === 'ReplyError') return fail('redis-refused', refusalIn(error));
  if (!when)
    return fail(
      'redis-lost',
      `closed a connection, or was silent for ${SILENCE_MS / 1000} s. An add with no answer may or may not have counted, so there is no total`,
    );
  const known = /sentinel/i.test(error.message) ? 'no sentinel names it' : error.code;
  if (known === 'EPIPE' || known === 'ECONNRESET' || (!known && /is closed/.test(error.message)))
    return fail('redis-refused', HUNG_UP);
  const why = known ?? 'no answer';
  return fail(
    'redis-unreachable',
    `cannot be reached (${why}). It is COUNTER_REDIS_URL, or else REDIS_URL`,
  );
}

export const keyLostFailure = (): JobFailure =>
  new JobFailure({
    code: 'redis-lost',
    message:
      "the Redis to count in lost the job's key during the run, by eviction, a flush or a failover, so there is no total",
  });
