// The check wraps Node's loaders and messages, which change from release to release.
import '../check/methods.test.js';
import '../check/order.test.js';
import '../check/programs.test.js';
import '../check/unchanged.test.js';
