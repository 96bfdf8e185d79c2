// Short names for the members and kernels that only the numerical code knows.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { publicDeclarations } from './declarations.mjs';

/** These files deal with other programs, which know properties by their names. */
const OUTWARD = /^(cli|io|worker)\/|^api\/schema|^input\/signature|^wasm\/(engine|hosts|pool|quotas|runtime)/;

const { resolve } = createRequire(import.meta.url);
const parse = (path) => ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true);

/** The texts of the nodes that pass the test, in these files. */
function collect(files, isWanted) {
  const texts = [];
  const visit = (node) => {
    if (isWanted(node)) texts.push(node.text);
    ts.forEachChild(node, visit);
  };
  files.forEach(visit);
  return texts;
}

const isMember = (node) =>
  ts.isIdentifier(node) &&
  node.parent.name === node &&
  (ts.isClassElement(node.parent) ||
    ts.isTypeElement(node.parent) ||
    ts.isParameterPropertyDeclaration(node.parent, node.parent.parent));

const isKey = (node) => ts.isIdentifier(node) && ts.isObjectLiteralElement(node.parent) && node.parent.name === node;

const isProperty = (node) =>
  isMember(node) ||
  isKey(node) ||
  (ts.isIdentifier(node) &&
    (ts.isBindingElement(node.parent) || (ts.isPropertyAccessExpression(node.parent) && node.parent.name === node)));

/** One in a type, as in `Pick`, does not exist at run time. */
const isString = (node) => ts.isStringLiteralLike(node) && !ts.isLiteralTypeNode(node.parent);

/** Names from a small alphabet, with the commonest letters first, compress best. */
const LETTERS = 'etnrsioaculhdfpmgvwybxkjqz';
export const shortName = (k) => LETTERS[k % 26] + (k < 26 ? '' : shortName(Math.floor(k / 26) - 1));

/** Maps each private name to a short one. A name is kept if users, the language or an outward file has it too, or if it is a string, which may serve as a key. */
export function shortenPrivateNames() {
  const paths = readdirSync('src', { recursive: true }).filter((path) => path.endsWith('.ts'));
  const [outward, inward] = [true, false].map((side) =>
    paths.filter((path) => OUTWARD.test(path.replaceAll('\\', '/')) === side).map((path) => parse(join('src', path))),
  );
  const library = dirname(resolve('typescript'));
  const language = readdirSync(library).filter((name) => /^lib\.es.*\.d\.ts$/.test(name));
  const declared = publicDeclarations().flatMap(([, exported]) => exported.flatMap(({ texts }) => texts));
  const kept = new Set([
    'toJSON',
    ...declared.join().match(/\w+/g),
    ...collect(
      language.map((name) => parse(join(library, name))),
      isMember,
    ),
    ...collect([...outward, parse(resolve('@assemblyscript/loader'))], isProperty),
    ...collect([...outward, ...inward], isString),
  ]);
  const uses = new Map(
    collect(inward, (node) => isMember(node) || isKey(node))
      .filter((name) => !kept.has(name))
      .map((name) => [name, 0]),
  );
  const properties = collect(inward, isProperty);
  for (const name of properties) if (uses.has(name)) uses.set(name, uses.get(name) + 1);
  const taken = new Set([...kept, ...properties]);
  const free = Array.from({ length: 26 ** 3 }, (_, k) => shortName(k)).filter((name) => !taken.has(name));
  return new Map([...uses].sort((a, b) => b[1] - a[1]).map(([name], k) => [name, free[k]]));
}
