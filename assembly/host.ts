/** Makes the first `bytes` of memory usable and returns the new limit, or throws. */
export declare function grow(bytes: f64): f64;

/** Runs tiles 0..count of `job` on whichever threads are free, and returns when all are done. */
export declare function share(job: usize, count: i32, flops: f64): void;
