import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/src/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: 'test/support/setup.js',
    testTimeout: 240_000,
    hookTimeout: 240_000,
    maxWorkers: '100%',
    // Worker threads load the built packages by their URLs, so tests must load the same files untransformed.
    server: { deps: { external: [/\/packages\/\w+\/dist\//] } },
  },
});
