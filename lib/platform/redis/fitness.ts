// Why a Redis cannot serve us, and which setting mends that. Each reason follows the word "Redis".

/** The fields of INFO. It is empty for a user who may not ask. */
export type ServerInfo = Partial<Record<string, string>>;

export const LEAST_VERSION = '6.2.0';

const NO_EVICTION = 'set its maxmemory-policy to noeviction';
const REPLICA = 'is a replica: point REDIS_URL at the primary, or at its sentinels';

export const DENIED =
  'denies the user in REDIS_URL something: its ACL needs ~counterlab:* &counterlab:* +@all -@dangerous +info';

const isOld = (version: string): boolean =>
  version.localeCompare(LEAST_VERSION, 'en', { numeric: true }) < 0;

export function unfitnessOf(info: ServerInfo): string | undefined {
  const { redis_version: version, maxmemory_policy: policy = '' } = info;
  const mode = info.redis_mode ?? info.server_mode;
  if (mode === 'sentinel')
    return 'is a sentinel: write REDIS_URL as redis+sentinel://HOST:PORT/NAME';
  if (mode === 'cluster')
    return 'is part of a cluster: point REDIS_URL at one with cluster-enabled no';
  if (version && isOld(version))
    return `is version ${version}: point REDIS_URL at ${LEAST_VERSION} or later`;
  if (info.role === 'slave') return REPLICA;
  if (policy.startsWith('allkeys') && Number(info.maxmemory) > 0)
    return `may evict accepted jobs (${policy}): ${NO_EVICTION}`;
  return undefined;
}

/** What is wrong with a Redis that can serve us all the same. */
export function doubtAbout({ maxmemory_policy: policy }: ServerInfo): string | undefined {
  if (policy === 'noeviction') return undefined;
  if (policy === undefined) return `does not answer INFO, so it is unchecked: ${NO_EVICTION}`;
  return policy.startsWith('volatile')
    ? `may evict a running job's lock when it is full (${policy}), and the job would run again: ${NO_EVICTION}`
    : `would evict accepted jobs if it were given a maxmemory (${policy}): ${NO_EVICTION}`;
}

const REFUSALS: [RegExp, string][] = [
  [/No such master|invalid reply: null/, 'has sentinels that do not know the name in REDIS_URL'],
  [
    /sentinels are unreachable.*(NOAUTH|WRONGPASS)/,
    'has sentinels that refuse the login: check sentinelPassword in REDIS_URL',
  ],
  [/NOAUTH|WRONGPASS/, 'refuses the login: check the user and password in REDIS_URL'],
  [/DB index/, 'has no such database: change the number in REDIS_URL, or raise its databases'],
  [/SELECT is not allowed/, 'has only database 0: take the number out of REDIS_URL'],
  [/CROSSSLOT/, 'is sharded behind one address (CROSSSLOT): point REDIS_URL at one with one shard'],
  [/NOPERM|no permissions|user executing the script|ACL failure/, DENIED],
  [/\bOOM\b/, 'is out of memory: raise its maxmemory, or lower JOB_KEEP_COUNT or JOB_KEEP_MB'],
  [/READONLY/, REPLICA],
  [/MISCONF/, 'cannot write to its disk: free space in its dir, or see its log'],
  [/NOREPLICAS/, 'has fewer replicas than its min-replicas-to-write'],
];

/** Undefined for an error that no setting mends, such as a lost connection. */
export const refusalIn = (message: string): string | undefined =>
  REFUSALS.find(([pattern]) => pattern.test(message))?.[1];
