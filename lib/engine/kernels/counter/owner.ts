// Only one thread touches the count, so it needs no lock. The sharing has moved into the mailbox:
// each add is a request and a reply, so a cache line goes to the other core and back for it.
import { int64At, counterKernel } from '../kernel.js';
import { openMailbox, shareMailbox } from '../mailbox.js';

function addOne(count: BigInt64Array): number {
  count[0]! += 1n;
  return 1;
}

export default counterKernel({
  share: (allocate, { threads }) => shareMailbox(allocate, threads),
  open: ({ shared, thread, cell }) => ({
    mailbox: openMailbox(shared, thread),
    count: int64At(cell),
  }),
  serve: ({ mailbox, count }, requests) => mailbox.serve(count, addOne, requests),
  run({ mailbox }, count) {
    for (let op = 0; op < count; op++) mailbox.ask(1);
  },
  close: ({ mailbox }) => mailbox.leave(),
});
