declare const brand: unique symbol;
/** A place in WASM memory. Outside src/wasm it is only ever passed along. */
export type Address = { readonly [brand]: true };
/** Stands for an optional array that is not given. */
export const NONE = 0 as unknown as Address;
