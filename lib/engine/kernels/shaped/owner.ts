// counter/owner.ts for many counters and for reads. The owner does `holdNs`, while its client waits.
import { counterKernel, int64At } from '../kernel.js';
import { openMailbox, shareMailbox, type Mailbox, type MailboxHandles } from '../mailbox.js';
import { ownWork, type Work } from './work.js';

/** A question is a counter's number, doubled, and this. */
const IS_READ = 1;

interface Owned {
  counts: BigInt64Array[];
  holdSteps: number;
  work: Work;
}

function answer({ counts, holdSteps, work }: Owned, question: number): number {
  const count = counts[question >> 1]!;
  // A reply has 32 bits, and the rest would travel on the same line.
  if (question & IS_READ) return Number(count[0]! & 0x3fffffffn);
  if (holdSteps > 0) work(holdSteps);
  count[0]! += 1n;
  return 1;
}

export default counterKernel<{ mailbox: Mailbox; owned: Owned; question: number }, MailboxHandles>({
  share: (allocate, { threads }) => shareMailbox(allocate, threads),
  open(context) {
    return this.openAll!(context, [context.cell])[0]!;
  },
  openAll({ shared, thread, steps }, cells) {
    const mailbox = openMailbox(shared, thread);
    const owned = {
      counts: cells.map((cell) => int64At(cell)),
      holdSteps: steps.hold,
      work: ownWork(),
    };
    return cells.map((_, at) => ({ mailbox, owned, question: at * 2 }));
  },
  serve: ({ mailbox, owned }, requests) => mailbox.serve(owned, answer, requests),
  run({ mailbox, question }, count) {
    for (let op = 0; op < count; op++) mailbox.ask(question);
  },
  read: ({ mailbox, question }) => BigInt(mailbox.ask(question | IS_READ)),
  close: ({ mailbox }) => mailbox.leave(),
});
