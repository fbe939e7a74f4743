// Linux calls that Node lacks, through the optional koffi. Each acts on the calling thread.

export interface Libc {
  /** Returns false if the kernel refuses. */
  pinTo: (cpu: number) => boolean;
  currentCpu: () => number;
  threadCpuMs: () => number;
  switches: () => Switches;
}

/** How often the thread has left its core: to sleep, and because it was made to. */
export interface Switches {
  voluntary: number;
  forced: number;
}

const CLOCK_THREAD_CPUTIME_ID = 3;
const RUSAGE_THREAD = 1;
/** `struct rusage` is this many 64-bit words, and ends with the two counts of switches. */
const RUSAGE_WORDS = 18;

interface Koffi {
  load(path: null): { func(declaration: string): (...args: unknown[]) => number };
}

export async function loadLibc(): Promise<Libc | undefined> {
  // The layouts below are those of little-endian 64-bit Linux.
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch)) return undefined;
  try {
    // By a variable, so that the build does not need the package either.
    const name = 'koffi';
    const library = ((await import(name)) as { default: Koffi }).default.load(null);
    const setAffinity = library.func('int sched_setaffinity(int pid, size_t size, void *mask)');
    const clockTime = library.func('int clock_gettime(int clock, void *time)');
    const getUsage = library.func('int getrusage(int who, void *usage)');
    const usage = new BigInt64Array(new ArrayBuffer(RUSAGE_WORDS * 8));
    const time = new BigInt64Array(new ArrayBuffer(16));
    return {
      pinTo(cpu) {
        const mask = new Uint8Array(((cpu >> 10) + 1) * 128);
        mask[cpu >> 3] = 1 << (cpu & 7);
        return setAffinity(0, mask.length, mask) === 0;
      },
      currentCpu: library.func('int sched_getcpu()'),
      threadCpuMs() {
        clockTime(CLOCK_THREAD_CPUTIME_ID, time);
        return Number(time[0]) * 1e3 + Number(time[1]) / 1e6;
      },
      switches() {
        getUsage(RUSAGE_THREAD, usage);
        return { voluntary: Number(usage.at(-2)), forced: Number(usage.at(-1)) };
      },
    };
  } catch {
    return undefined;
  }
}
