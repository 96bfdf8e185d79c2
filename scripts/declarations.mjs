// What the package declares to its users, read from the types that the build has written.
import { readFileSync } from 'node:fs';
import ts from 'typescript';

/** For each entry point, its exports by name: the text of their declarations, and whether they have a doc comment. */
export function publicDeclarations() {
  const entries = Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).exports).filter(
    ([, { types }]) => types,
  );
  const program = ts.createProgram(
    entries.map(([, { types }]) => types),
    { module: ts.ModuleKind.NodeNext, types: [] },
  );
  const [checker, printer] = [program.getTypeChecker(), ts.createPrinter({ removeComments: true })];
  function describe(alias) {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    const texts = symbol.declarations.map((node) =>
      printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()),
    );
    return { name: alias.name, texts, isDocumented: symbol.getDocumentationComment(checker).length > 0 };
  }
  return entries.map(([entry, { types }]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)));
    return [`dualprox${entry.slice(1)}`, exported.sort((a, b) => (a.name < b.name ? -1 : 1)).map(describe)];
  });
}
