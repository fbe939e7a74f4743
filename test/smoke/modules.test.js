// Node's loaders change from release to release.
import '../modules/loading.test.js';
