import * as metrics from 'counterlab/metrics';
import * as stacks from 'counterlab/stacks';
import * as sync from 'counterlab/sync';
import * as runner from '@jest/globals';
import suite from './suite.cjs';

suite(runner, runner.jest, { sync, metrics, stacks });
