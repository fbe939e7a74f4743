import { contendedCounter } from './contended.js';

export default contendedCounter(11);
