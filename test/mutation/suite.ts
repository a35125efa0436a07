// The tests that `npm run mutate` uses. A run ends at its first failure, so the quick and broad ones come first.
import fc from 'fast-check';

// Nobody reads a mutant's counterexample, so it is not shrunk.
fc.configureGlobal({ endOnFailure: true });

await import('../models/machine.test.js');
await import('../fsoe/crc.test.js');
await import('../fsoe/corners.test.js');
await import('../fsoe/node.test.js');
await import('../verification/properties.test.js');
await import('../verification/paths.test.js');
await import('../verification/skips.test.js');
