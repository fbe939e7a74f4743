const runner = require('@jest/globals');

require('./suite.cjs')(runner, runner.jest, {
  sync: require('counterlab/sync'),
  metrics: require('counterlab/metrics'),
  stacks: require('counterlab/stacks'),
});
