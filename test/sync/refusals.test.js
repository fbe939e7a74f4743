import { expect, test } from 'vitest';
import { Mutex, recoverOnExit, select } from '../../dist/lib/sync/index.js';

const running = { threadId: 1 };

test.each([
  [() => select([]), /at least one channel/],
  [() => recoverOnExit({ threadId: -1 }, []), /a Worker that has not exited/],
  [() => recoverOnExit(running, new Mutex()), /a list of things that have a recover method/],
  [() => recoverOnExit(running, [], 'mend'), /repair must be a function, not string/],
])('bad call %# is refused by its cause', (call, message) => expect(call).toThrow(message));
