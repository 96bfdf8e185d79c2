// The differences along a sequence, by which labels and dates are told from measurements.

export const stepsOf = (values: readonly number[]): number[] => values.slice(1).map((value, k) => value - values[k]);

/** Whether the steps all rise, or all fall. */
export const isMonotone = (steps: readonly number[]): boolean =>
  steps.every((step) => step > 0) || steps.every((step) => step < 0);

/** Whether the values are 0, 1, 2, … or 1, 2, 3, … */
export const counts = (values: readonly number[]): boolean =>
  (values[0] === 0 || values[0] === 1) && values.every((value, k) => value === values[0] + k);
