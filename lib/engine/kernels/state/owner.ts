// One thread owns the map and answers the others, so there is no lock to get wrong. Every read
// and write is a round trip between cores.
import type { StateSpec } from '../../../spec/spec.js';
import { kernelFor } from '../kernel.js';
import { openMailbox, shareMailbox } from '../mailbox.js';
import { Clients } from './clients.js';
import { openMap, read, shareMap, TORN, totalOfMap, write } from './map.js';

/** A question is a key, doubled, plus 1 for a write. */
const answer = (map: Float64Array, question: number): number =>
  question & 1 ? write(map, question >> 1) : read(map, question >> 1);

export default kernelFor<StateSpec>()({
  share: (allocate, { keys, threads }) => ({
    map: shareMap(allocate, keys),
    mailbox: shareMailbox(allocate, threads),
  }),
  open: ({ shared, params, thread }) => ({
    map: openMap(shared.map, params.keys),
    mailbox: openMailbox(shared.mailbox, thread),
    clients: new Clients(params, thread),
  }),
  serve: ({ mailbox, map }, requests) => mailbox.serve(map, answer, requests),
  run({ mailbox, clients }, count) {
    for (let op = 0; op < count; op++) {
      const isWrite = clients.next();
      if (mailbox.ask(clients.key * 2 + (isWrite ? 1 : 0)) === TORN) clients.tornReads++;
    }
  },
  close({ mailbox, clients }) {
    mailbox.leave();
    return clients.tally();
  },
  total: ({ map }, { keys }) => totalOfMap(map, keys),
});
