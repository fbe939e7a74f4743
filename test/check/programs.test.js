import { test } from 'vitest';
import { expectItsRace, REAL_PROGRAMS } from '../support/real-programs.js';

test.each(Object.keys(REAL_PROGRAMS))('%s', (name) => expectItsRace(REAL_PROGRAMS[name]));
