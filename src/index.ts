export {configure} from './wasm/configure.js';
