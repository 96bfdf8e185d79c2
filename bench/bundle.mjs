// esbuild's options for code that needs the library's source: its internals, or its algorithms on JavaScript kernels.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export const FROM_SOURCE = {
  bundle: true,
  format: 'esm',
  alias: { 'dualprox/linalg': here('../src/linalg/index.ts'), dualprox: here('../src/index.ts') },
};

/** For each kernel, which of its inputs are addresses. */
function kernelAddresses() {
  const declarations = readFileSync(here('../src/wasm/kernels.generated.ts'), 'utf8').matchAll(
    /^ {2}(\w+)\((.*)\): /gm,
  );
  const positionsIn = (inputs) => inputs.split(', ').flatMap((input, k) => (input.endsWith(': Address') ? [k] : []));
  return Object.fromEntries(Array.from(declarations, ([, name, inputs]) => [name, positionsIn(inputs)]));
}

/** The bundle holds no WebAssembly. Its memory is this many doubles. */
export const inPlainJavaScript = (doubles) => ({
  ...FROM_SOURCE,
  define: { HEAP_DOUBLES: String(doubles), KERNEL_ADDRESSES: JSON.stringify(kernelAddresses()) },
  plugins: [
    {
      name: 'plain-engine',
      setup: (build) => build.onResolve({ filter: /\/engine\.js$/ }, () => ({ path: here('plain/engine.mjs') })),
    },
  ],
});
