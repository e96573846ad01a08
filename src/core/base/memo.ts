// A busy sender repeats the same few arguments, and so does a busy peer.

/** Remembers the result for the last argument. `compute` must depend on nothing else. */
export function memo<A, R>(compute: (argument: A) => R): (argument: A) => R {
  let last: { argument: A; result: R } | undefined
  return (argument) => {
    if (!last || last.argument !== argument) last = { argument, result: compute(argument) }
    return last.result
  }
}
