// Derives the TypeScript interface of the kernels from the AssemblyScript that exports them.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

const TYPES = { usize: 'Address', i32: 'number', f64: 'number', bool: 'boolean', void: 'void' };
/** The arena and the thread pool compute with these addresses, so for them an address is a number. */
const PLAIN_ADDRESSES = ['./memory', './tiles'];

const statementsOf = (path) =>
  ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true).statements;

function signatureOf({ name, parameters, type }, types) {
  const translate = (node) => {
    if (node.getText() in types) return types[node.getText()];
    // An unmanaged class is passed as its address.
    if (/^[A-Z]/.test(node.getText())) return 'Address';
    throw new Error(`the kernel ${name.text} uses ${node.getText()}, which cannot cross to JavaScript`);
  };
  const inputs = parameters.map((parameter) => `${parameter.name.getText()}: ${translate(parameter.type)}`);
  // WebAssembly returns a boolean as 0 or 1.
  return `${name.text}(${inputs.join(', ')}): ${translate(type).replace('boolean', 'number')};`;
}

/** The text of a module that declares `Kernels`, for an entry file that only re-exports functions, and files of one kernel each. */
export function kernelTypes(entry, singles) {
  const members = statementsOf(entry).flatMap(({ moduleSpecifier: { text: module }, exportClause }) => {
    const types = PLAIN_ADDRESSES.includes(module) ? { ...TYPES, usize: 'number' } : TYPES;
    const names = exportClause.elements.map(({ name }) => name.text);
    return statementsOf(join(dirname(entry), `${module}.ts`))
      .filter((node) => ts.isFunctionDeclaration(node) && names.includes(node.name.text))
      .flatMap((node) => [...(node.jsDoc ?? []).map((comment) => comment.getText()), signatureOf(node, types)]);
  });
  for (const path of singles) members.push(signatureOf(statementsOf(path).findLast(ts.isFunctionDeclaration), TYPES));
  return `import type { Address } from './address.js';\n\nexport interface Kernels {\n  ${members.join('\n  ')}\n}\n`;
}
