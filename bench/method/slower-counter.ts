import { workingCounter } from './working-counter.js';

export default workingCounter(1100);
