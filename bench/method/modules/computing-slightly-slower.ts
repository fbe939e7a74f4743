import { computingCounter } from './computing.js';

export default computingCounter(1020);
