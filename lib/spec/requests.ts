// A spec may hold a scenario, and a scenario holds specs, so the two are read as one language.
import { z } from 'zod';
import { Reader } from './input/reader.js';
import { PRESET_OR_KIND } from './presets.js';
import { SPEC_SCHEMAS } from './schemas.js';
import { SCENARIO } from './load/scenario.js';

export const REQUEST_LANGUAGE = [
  ...Object.values(SPEC_SCHEMAS),
  z.object({ preset: z.enum(PRESET_OR_KIND) }),
  SCENARIO,
];

export const requestReader = new Reader(REQUEST_LANGUAGE);
