// Readers may be inside together, but each still writes to the lock word to say so. That line
// moves between cores on every read, so the lock pays only when reads are long.
import type { StateSpec } from '../../../spec/spec.js';
import { RWLock } from '../../../sync/index.js';
import { kernelFor } from '../kernel.js';
import { Clients } from './clients.js';
import { openMap, read, shareMap, TORN, totalOfMap, write } from './map.js';

export default kernelFor<StateSpec>()({
  share: (allocate, { keys, threads }) => ({
    map: shareMap(allocate, keys),
    lock: new RWLock(allocate(RWLock.bytesFor(threads)), threads).handle,
  }),
  open: ({ shared, params, thread }) => ({
    map: openMap(shared.map, params.keys),
    lock: RWLock.from(shared.lock),
    clients: new Clients(params, thread),
  }),
  run({ map, lock, clients }, count) {
    for (let op = 0; op < count; op++) {
      if (clients.next()) {
        lock.writeLock();
        write(map, clients.key);
        lock.writeUnlock();
      } else {
        lock.readLock();
        if (read(map, clients.key) === TORN) clients.tornReads++;
        lock.readUnlock();
      }
    }
  },
  close: ({ clients }) => clients.tally(),
  total: ({ map }, { keys }) => totalOfMap(map, keys),
});
