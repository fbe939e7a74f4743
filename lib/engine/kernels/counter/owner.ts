// Only one thread touches the count, so it needs no lock. The sharing has moved into the
// channels: each add is a request and a reply, and several lines cross between cores for it.
import type { CounterSpec } from '../../../jobs/spec.js';
import { int64At, kernelFor } from '../kernel.js';
import { Mailbox, shareMailbox } from '../mailbox.js';

function add(count: BigInt64Array, amount: number): number {
  count[0]! += BigInt(amount);
  return amount;
}

export default kernelFor<CounterSpec>()({
  share: (allocate, { threads }) => shareMailbox(allocate, threads),
  open: ({ shared, thread, cell }) => ({
    mailbox: new Mailbox(shared, thread),
    count: int64At(cell),
  }),
  serve: ({ mailbox, count }, requests) => mailbox.serve(count, add, requests),
  run({ mailbox }, count) {
    for (let op = 0; op < count; op++) mailbox.ask(1);
  },
  close: ({ mailbox }) => mailbox.leave(),
});
