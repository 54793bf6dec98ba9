/** NaN for no time, so that every comparison with it fails. */
export const secondsOf = (time) => Date.parse(time) / 1000;

/** To one decimal. Like the others, it is null where there is nothing to measure. */
export const percentOf = (items, isCounted) =>
  items.length === 0
    ? null
    : Math.round((1000 * items.filter(isCounted).length) / items.length) / 10;

export const quantileOf = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * values.length)] ?? null;

export const medianOf = (values) => quantileOf(values, 0.5);
