// ringbuf.js against our Channel, one number at a time. Needs: npm install ringbuf.js
// Measure it with: counterlab run examples/queues.mjs
//
// ringbuf.js and oneSender allow a single sender, so keep to two threads.
import { Channel } from 'counterlab/sync';
import { RingBuffer } from 'ringbuf.js';

const CAPACITY = 1024;

export const variants = {
  'ringbuf.js': {
    setup: () => RingBuffer.getStorageForCapacity(CAPACITY, Float64Array),
    attach: (storage) => ({ ring: new RingBuffer(storage, Float64Array), one: Float64Array.of(1) }),
    // It cannot wait, so a step that finds it full or empty returns false, and is not counted.
    roles: {
      send: ({ ring, one }) => ring.push(one) === 1,
      receive: ({ ring, one }) => ring.pop(one) === 1,
    },
  },
  Channel: {
    setup: ({ allocate }) =>
      Channel.oneSender(CAPACITY, allocate(Channel.bytesFor(CAPACITY))).handle,
    attach: (handle) => Channel.from(handle),
    // These block.
    roles: {
      send: (channel) => channel.send(1),
      receive: (channel) => channel.receive(),
    },
  },
};
