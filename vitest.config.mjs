import { defineConfig } from 'vitest/config';

// Node 20 validates the relaxed-SIMD binaries only with this flag. The rest of the suite runs as a user would.
const relaxedSimd = Number.parseInt(process.versions.node, 10) < 22 ? ['--experimental-wasm-relaxed-simd'] : [];
const patient = { testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      { test: { name: 'kernels', include: ['test/kernels/*.test.ts'], execArgv: relaxedSimd, ...patient } },
      {
        test: {
          name: 'library',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{kernels,browser,package}/**'],
          ...patient,
        },
      },
      { test: { name: 'browser', include: ['test/browser/*.test.ts'], ...patient } },
      { test: { name: 'package', include: ['test/package/*.test.ts'], ...patient, hookTimeout: 900_000 } },
    ],
  },
});
