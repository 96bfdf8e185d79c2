// A compiler transform that keeps the optimiser from copying some small loops into their many callers. A call to one
// costs no time that can be measured, and the copies would add 2 KB to the compressed binary.

const CALLED = ['copy', 'fill', 'maxAbs'];

export default class KeepCalls {
  afterCompile(module) {
    for (const name of CALLED) {
      this.binaryen.setPassArgument('no-inline', `assembly/blas/vector/${name}`);
      module.runPasses(['no-inline']);
    }
  }
}
