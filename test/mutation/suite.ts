// The tests that `npm run mutate` uses. A run ends at its first failure, so the quick and broad ones come first.
import '../models/machine.test.js';
import '../fsoe/corners.test.js';
import '../verification/paths.test.js';
import '../fsoe/crc.test.js';
import '../fsoe/node.test.js';
import '../verification/properties.test.js';
