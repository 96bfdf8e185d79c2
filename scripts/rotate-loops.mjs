// A compiler transform that moves each innermost loop's test to its end:
//
//     for (start; test; step) body    becomes    { start; if (test) do body while ((step, test)); }
//
// V8 computes a value as late as it can, and lifts it out of a loop only from a block that runs before every exit. With
// the test at the top the body is no such block, so row addresses and splats that the source computes once would be
// computed again in each pass. That costs a thin product up to half its speed.
import { Node, NodeKind } from 'assemblyscript';

const LOOPS = [NodeKind.For, NodeKind.While, NodeKind.Do];
/** The fields through which a declaration or a statement holds statements. */
const CHILDREN = ['statements', 'members', 'body', 'ifTrue', 'ifFalse'];

/** A new compiler that named its nodes otherwise would leave the loops alone in silence, and the kernels at half speed. */
const FEWEST_LOOPS = 300;
let count = 0;

function rotated({ initializer, condition, incrementor, body, range }) {
  count++;
  const test = incrementor ? Node.createCommaExpression([incrementor, condition], range) : condition;
  const loop = Node.createIfStatement(condition, Node.createDoStatement(body, test, range), null, range);
  return Node.createBlockStatement(initializer ? [initializer, loop] : [loop], range);
}

/** Returns whether there is a loop in or below `holder[key]`. */
function visit(holder, key) {
  const node = holder[key];
  if (!node) return false;
  const keys = Array.isArray(node) ? [...node.keys()] : CHILDREN;
  const holdsLoop = keys.map((child) => visit(node, child)).includes(true);
  if (node.kind === NodeKind.For && node.condition && !holdsLoop) holder[key] = rotated(node);
  return holdsLoop || LOOPS.includes(node.kind);
}

export default class RotateLoops {
  afterParse({ sources }) {
    count = 0;
    for (const source of sources) if (!source.isLibrary) visit(source, 'statements');
    if (count < FEWEST_LOOPS)
      throw new Error(`only ${count} loops were found to rotate, where over ${FEWEST_LOOPS} are expected`);
  }
}
