// What a test gets for 'fast-check', so that every property test is seeded.
import { createRequire } from 'node:module';

const fc = createRequire(import.meta.url)('fast-check');
fc.configureGlobal({ seed: 20_240_607 });

export default fc;
