import { defineConfig } from 'vitest/config';

// For Stryker, which changes the source: unlike `npm test`, these load the source and not its build.
export default defineConfig({
  test: {
    include: [
      'test/fsoe/{corners,crc,node}.test.ts',
      'test/models/machine.test.ts',
      'test/verification/{paths,properties}.test.ts',
    ],
    testTimeout: 120_000,
  },
});
