// Linux calls that Node lacks, through the optional koffi. Each acts on the calling thread.

export interface Libc {
  /** Returns false if the kernel refuses. */
  pinTo: (cpu: number) => boolean;
  currentCpu: () => number;
  threadCpuMs: () => number;
}

const CLOCK_THREAD_CPUTIME_ID = 3;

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
    };
  } catch {
    return undefined;
  }
}
