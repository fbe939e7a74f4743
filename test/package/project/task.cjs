const { Registry } = require('counterlab/metrics');
const { Counter, MessageQueue } = require('counterlab/sync');

exports.resize = ({ queue, registry, id }) => {
  Registry.from(registry).counter({ name: 'resized_total', help: 'Images' }).inc();
  MessageQueue.from(queue).send({ id, at: new Date(id) });
};

exports.count = (start) => new Counter(start).handle;
