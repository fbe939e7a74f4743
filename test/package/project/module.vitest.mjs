import * as metrics from 'counterlab/metrics';
import * as stacks from 'counterlab/stacks';
import * as sync from 'counterlab/sync';
import * as runner from 'vitest';
import suite from './suite.cjs';

suite(runner, runner.vi, { sync, metrics, stacks });
