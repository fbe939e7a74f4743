// A user's tests, for any runner. `timers` is `jest` or `vi`.
const { Piscina } = require('piscina');
const prom = require('prom-client');

module.exports = ({ afterAll, afterEach, expect, test }, timers, { sync, metrics, stacks }) => {
  const pool = new Piscina({ filename: require.resolve('./task.cjs'), maxThreads: 1 });
  afterAll(() => pool.destroy());
  afterEach(() => void timers.useRealTimers());

  test("a pool's threads send objects, and keep metrics", async () => {
    const [queue, registry] = [new sync.MessageQueue(1000), new metrics.Registry()];
    const scraped = new prom.Registry();
    registry.registerWith(scraped);
    await pool.run({ queue: queue.handle, registry: registry.handle, id: 7 }, { name: 'resize' });
    expect(await queue.receiveAsync()).toEqual({ id: 7, at: new Date(7) });
    expect(await scraped.metrics()).toContain('resized_total 1');
  });

  test('a handle from a thread opens', async () => {
    expect(sync.Counter.from(await pool.run(7, { name: 'count' })).add(5)).toBe(12n);
  });

  test('a dump names the holder of a lock', async () => {
    const mutex = new sync.Mutex();
    mutex.lock();
    const waiting = mutex.lockAsync();
    const [{ id, labels }] = stacks.captureThreads();
    expect(labels.heldBy).toBe(String(id));
    mutex.unlock();
    await waiting;
  });

  test('under fake timers a blocking call times out, and an async one when they are advanced', async () => {
    timers.useFakeTimers();
    const [queue, spinLock] = [new sync.MessageQueue(8), new sync.SpinLock()];
    spinLock.lock();
    expect(() => queue.receive(20)).toThrow(sync.TimeoutError);
    expect(() => spinLock.lock(20)).toThrow(sync.TimeoutError);
    const waiting = queue.receiveAsync(3_600_000).catch((error) => error);
    timers.advanceTimersByTime(3_600_000);
    expect(await waiting).toBeInstanceOf(sync.TimeoutError);
  });
};
