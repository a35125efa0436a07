import { defineConfig } from 'vitest/config';

// For Stryker, which changes the source: unlike `npm test`, this loads the source and not its build.
export default defineConfig({ test: { include: ['test/mutation/suite.ts'], testTimeout: 120_000 } });
