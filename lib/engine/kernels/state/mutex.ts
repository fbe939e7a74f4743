// Reads and writes all take one lock. The section is a few nanoseconds, so little is lost by that.
import type { StateSpec } from '../../../spec/spec.js';
import { Mutex } from '../../../sync/index.js';
import { kernelFor } from '../kernel.js';
import { Clients } from './clients.js';
import { openMap, read, shareMap, TORN, totalOfMap, write } from './map.js';

export default kernelFor<StateSpec>()({
  share: (allocate, { keys }) => ({ map: shareMap(allocate, keys), lock: allocate(Mutex.BYTES) }),
  open: ({ shared, params, thread }) => ({
    map: openMap(shared.map, params.keys),
    mutex: new Mutex(shared.lock),
    clients: new Clients(params, thread),
  }),
  run({ map, mutex, clients }, count) {
    for (let op = 0; op < count; op++) {
      const isWrite = clients.next();
      mutex.lock();
      if (isWrite) write(map, clients.key);
      else if (read(map, clients.key) === TORN) clients.tornReads++;
      mutex.unlock();
    }
  },
  close: ({ clients }) => clients.tally(),
  total: ({ map }, { keys }) => totalOfMap(map, keys),
});
