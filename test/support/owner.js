// What a test starts is ended when that test is, though others of its file run beside it.
import { AsyncLocalStorage } from 'node:async_hooks';
import { afterAll, aroundEach } from 'vitest';

const ofTest = new AsyncLocalStorage();
const ofFile = [];

async function runAll(steps) {
  await Promise.all(steps.splice(0).map((step) => step()));
}

aroundEach(async (runTest) => {
  const steps = [];
  await ofTest.run(steps, runTest).finally(() => runAll(steps));
});
afterAll(() => runAll(ofFile));

/** Runs `step` at the end of this test, or outside any test at the end of the file. */
export const atEnd = (step) => void (ofTest.getStore() ?? ofFile).push(step);
