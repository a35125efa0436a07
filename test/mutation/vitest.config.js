import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

// A mutant's run ends at its first failure, so the quick and broad tests come first.
const include = ['test/mutation/tables.ts', 'test/mutation/nodes.ts'];

class InOrder extends BaseSequencer {
  sort(files) {
    return include.flatMap((name) => files.filter(({ moduleId }) => moduleId.endsWith(name)));
  }
}

// Unlike `npm test`, this loads the source, which Stryker changes, and not its build.
export default defineConfig({ test: { include, sequence: { sequencer: InOrder }, testTimeout: 120_000 } });
