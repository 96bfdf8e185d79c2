// Node shows an uncaught error under the source line that threw it, which in minified code would fill the screen.
import ts from 'typescript';

/** The same code, with each `throw` on a line of its own. */
export function isolateThrows(code) {
  const [source, cuts] = [ts.createSourceFile('chunk.js', code, ts.ScriptTarget.Latest), [0]];
  function visit(node) {
    if (ts.isThrowStatement(node)) cuts.push(node.getStart(source), node.end);
    else ts.forEachChild(node, visit);
  }
  visit(source);
  return cuts.map((cut, k) => code.slice(cut, cuts[k + 1])).join('\n');
}
